import GLib from 'gi://GLib';

import {work_module} from '../../../../dist/index.js';
import {
    children, cleanUpAfterEach, codeOf, expectLog, Gate, kill, Log, newPool, nextTurn, outcome, range, spinUntil, stat, thrown, until, work, writeProgram,
} from '../../../fixtures/helpers.js';

describe('free', () => {
    cleanUpAfterEach();
    let log, freed, gate;

    beforeEach(() => {
        log = new Log();
        gate = new Gate();
        freed = [];
    });

    const make = options => newPool({func: work.step, item_free_func: item => freed.push(item.id), max_threads: 1, ...options});

    /** Item 0 is running, and 1 to 3 are waiting. */
    async function loaded(options) {
        const pool = make(options);
        range(4).forEach(id => pool.push(log.item(id, id === 0 && {gate: gate.path})));
        await gate.entered();
        return pool;
    }

    for (const exclusive of [true, false]) {
        for (const immediate of [true, false]) {
            const expected = immediate ? [[0], [1, 2, 3]] : [[0, 1, 2, 3], []];

            it(`(${immediate}, false) returns at once, ${exclusive ? 'exclusive' : 'shared'}`, async () => {
                const pool = await loaded({exclusive});
                pool.free(immediate, false);
                expect([pool.busy, freed]).toEqual([true, expected[1]]);
                gate.open();
                await until(() => pool.get_num_threads() === 0);
                expect([log.entries, freed]).toEqual(expected);
            });

            it(`(${immediate}, true) blocks, and dispatches nothing else, ${exclusive ? 'exclusive' : 'shared'}`, async () => {
                // Were the gate open before the call, the worker might start the items that are to be dropped.
                const item_free_func = item => freed.push(item.id) && gate.open();
                const pool = await loaded({exclusive, item_free_func}), other = jasmine.createSpy();
                GLib.idle_add(GLib.PRIORITY_HIGH, () => other() && false);
                newPool().run(work.echo).then(other, () => {});
                if (!immediate)
                    gate.open();
                pool.free(immediate, true);
                expect([log.entries, freed, pool.busy, pool.get_num_threads()]).toEqual([...expected, false, 0]);
                expect(other).not.toHaveBeenCalled();
                await nextTurn();
                expect(other).toHaveBeenCalled();
            });
        }
    }

    it('waits through starts, crashes, timeouts and large messages', async () => {
        const pool = make({max_threads: 2, exclusive: true}), failures = [];
        pool.connect('task-failed', (_, item, error) => failures.push([item.id, codeOf(error)]));
        pool.push(log.item(1, {die: 9}));
        pool.push(log.item(2, {big: new GLib.Bytes(new Uint8Array(4 << 20))}));
        const timed = outcome(pool.run(work.step, {spin: true}, {timeout: 20}));
        pool.free(false, true);
        expect([log.entries.sort(), failures, children()]).toEqual([[1, 2], [[1, 'CRASHED']], []]);
        expect(await timed).toBe('TIMED_OUT');
    });

    it('can wait inside one of the pool\'s own callbacks', async () => {
        const pool = make();
        const done = new Promise(resolve => pool.connect('task-failed', () => {
            pool.free(false, true);
            resolve(log.entries);
        }));
        range(20).forEach(id => pool.push(log.item(id, {fail: id === 5})));
        expect(await done).toEqual(range(20));
    });

    it('is refused by a frozen pool with items, which stays usable', async () => {
        const pool = make({max_threads: 0});
        pool.push(log.item(1));
        expect([thrown(() => pool.free(false, true)), thrown(() => pool.free(false, false))]).toEqual(['WOULD_BLOCK', 'WOULD_BLOCK']);
        pool.push(log.item(2));
        pool.set_max_threads(1);
        pool.free(false, true);
        expect(log.entries).toEqual([1, 2]);
    });

    it('runs an item that a frozen pool had given to a worker, if that worker dies before it has begun', async () => {
        const pool = make({exclusive: true}), pid = await pool.run(work.pid);
        kill(pid, 'STOP');
        spinUntil(() => stat(pid)[0] === 'T');
        pool.push(log.item(1));
        pool.set_max_threads(0);
        pool.free(false, false);
        kill(pid);
        await pool.drain_async();
        expect([log.entries, freed, pool.get_max_threads()]).toEqual([[1], [], 0]);
    });

    it('fails waiting run() tasks with CANCELLED, and emits no task-failed', async () => {
        const pool = make({max_threads: 0}), failed = jasmine.createSpy();
        pool.connect('task-failed', failed);
        pool.push(log.item(1));
        const waiting = outcome(pool.run(work.echo, {id: 2}));
        pool.free(true, true);
        pool.free(true, true);
        expect([await waiting, freed]).toEqual(['CANCELLED', [1]]);
        expect(failed).not.toHaveBeenCalled();
    });

    it('gives the other items to an item_free_func that throws', () => {
        expectLog(/item_free_func threw/);
        const pool = make({max_threads: 0, item_free_func: item => freed.push(item.id) && JSON.parse('{')});
        range(3).forEach(id => pool.push(log.item(id)));
        pool.free(true, false);
        expect(freed).toEqual([0, 1, 2]);
    });

    for (const method of ['shutdown_async', 'destroy']) {
        it(`is not the only way to item_free_func: so is ${method}`, async () => {
            const pool = await loaded(), failures = [];
            pool.connect('task-failed', (_, item, error) => failures.push([item.id, codeOf(error)]));
            const done = pool[method]();
            gate.open();
            await done;
            expect([log.entries, freed]).toEqual([[0], [1, 2, 3]]);
            expect(failures).toEqual((method === 'destroy' ? [0, 1, 2, 3] : [1, 2, 3]).map(id => [id, 'CANCELLED']));
        });
    }

    it('also gets items whose function could not start or load', async () => {
        for (const options of [{interpreter: writeProgram('exit 1')}, {func: work_module('/nonexistent.js').step}]) {
            const pool = make(options);
            pool.connect('task-failed', (_, _item, error) => freed.push(codeOf(error)));
            pool.push(log.item(1));
            pool.free(false, true);
        }
        expect(freed).toEqual([1, 'SPAWN_FAILED', 1, 'LOAD_FAILED']);
    });
});
