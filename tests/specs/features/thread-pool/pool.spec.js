import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {ThreadPool, work_module} from '../../../../dist/index.js';
import {
    block, children, cleanUpAfterEach, expectLog, Gate, Log, newPool, outcome, own, range, read, runHost, thrown, until, work,
} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

const stalling = work_module('../../../fixtures/stalling.js', import.meta.url);

/** Like `block`, but waits until the pool, too, has heard that the task has begun. Until then it can spare no idle worker. */
function blockAndHear(pool) {
    const gate = new Gate();
    return new Promise(resolve => {
        gate.done = outcome(pool.run(stalling.announcedStep, gate.item, {progress: pid => resolve(Object.assign(gate, {pid}))}));
    });
}

describe('A ThreadPool', () => {
    cleanUpAfterEach();

    it('reads back what it was made with', () => {
        const data = {a: 1};
        const pools = [
            ThreadPool.new(work.step, data, 1, true),
            ThreadPool.new_full(work.step, data, () => {}, 1, true),
            new ThreadPool({func: work.step, user_data: data, max_threads: 1, exclusive: true}),
        ];
        for (const pool of pools.map(own)) {
            expect(pool).toBeInstanceOf(GObject.Object);
            expect([pool.func === work.step, pool.user_data === data, pool.exclusive, pool.get_exclusive(), pool.get_max_threads()])
                .toEqual([true, true, true, true, 1]);
        }
    });

    it('is shared by default, with a worker for each processor', () => {
        const pool = newPool();
        expect([pool.get_max_threads(), pool.exclusive, pool.func, pool.get_num_threads()]).toEqual([GLib.get_num_processors(), false, null, 0]);
    });

    it('gives functions a copy of user_data, however large', async () => {
        const user_data = {table: new Uint8Array(2 << 20).fill(1)};
        const pool = newPool({user_data, max_threads: 2});
        user_data.table.fill(2);
        expect((await Promise.all(range(4).map(() => pool.run(work.userData)))).map(({table}) => table.at(-1))).toEqual([1, 1, 1, 1]);
        expect(thrown(() => newPool({user_data: () => {}}))).toBe('BAD_DATA');
    });

    for (const exclusive of [true, false]) {
        it(`runs each pushed item once, ${exclusive ? 'exclusive' : 'shared'}${longUnless(!exclusive)}`, async () => {
            const pool = newPool({func: work.step, max_threads: 3, exclusive}), log = new Log();
            expect(range(200).every(id => pool.push(log.item(id)) === true)).toBeTrue();
            await pool.drain_async();
            expect(log.entries.sort((a, b) => a - b)).toEqual(range(200));
        });
    }

    it('runs tasks in parallel, and no more than max_threads', async () => {
        const pool = newPool({func: work.step, max_threads: 3}), gate = new Gate();
        range(5).forEach(() => pool.push(gate.item));
        await gate.entered(3);
        expect([new Set(gate.pids).size, pool.get_num_threads(), pool.unprocessed()]).toEqual([3, 3, 2]);
    });

    it('emits task-failed with the item as given, and the error', async () => {
        const pool = newPool({func: work.throwIt, max_threads: 1}), seen = [];
        const items = [new TypeError('object'), 'text', 0, null, undefined, GLib.Error.new_literal(GLib.quark_from_string('spec'), 3, 'glib')];
        pool.connect('task-failed', (source, data, error) => seen.push([source === pool, Object.is(data, items[seen.length]), String(error)]));
        const after = jasmine.createSpy();
        pool.connect_after('task-failed', after);
        items.forEach(item => pool.push(item));
        await pool.drain_async();
        expect(seen).toEqual(items.map(item => [true, true, String(item)]));
        expect(after.calls.argsFor(1).slice(1)).toEqual(['text', 'text']);
    });

    it('logs a failure that nobody listens to', async () => {
        expectLog(/step failed, and nobody listens to task-failed: RangeError: item 1 failed/);
        const pool = newPool({func: work.step});
        pool.push({id: 1, fail: true});
        expect(await pool.drain_async()).toBeTrue();
    });

    it('ignores what a pushed function returns', async () => {
        const pool = newPool({func: work.makeFunction}), failed = jasmine.createSpy();
        pool.connect('task-failed', failed);
        pool.push();
        await pool.drain_async();
        expect(failed).not.toHaveBeenCalled();
    });

    it('throws from push what it refuses', () => {
        const pool = newPool({func: work.echo, max_threads: 0, max_queued: 1});
        const refusals = [thrown(() => pool.push(Symbol())), pool.push(1), thrown(() => pool.push(2))];
        pool.free(true, false);
        refusals.push(thrown(() => pool.push(3)), thrown(() => newPool({func: work.echo, interpreter: '/nonexistent'}).push(4)));
        expect(refusals).toEqual(['BAD_DATA', true, 'BUSY', 'CLOSED', 'SPAWN_FAILED']);
    });

    it('lets no task wait behind a long one while another worker is free', async () => {
        const pool = newPool({max_threads: 2}), gate = new Gate(), log = new Log();
        await Promise.all(range(500).map(id => pool.run(work.echo, id)));
        outcome(pool.run(work.step, gate.item));
        await Promise.all(range(100).map(id => pool.run(work.step, log.item(id))));
        await gate.entered();
        expect(log.entries).toEqual(range(100));
    });

    it('starts all exclusive workers at once, and shared ones on demand', async () => {
        const exclusive = newPool({max_threads: 3, exclusive: true});
        expect([exclusive.get_num_threads(), children().length]).toEqual([3, 3]);
        const shared = newPool({max_threads: 3});
        await shared.run(work.echo);
        await shared.run(work.echo);
        expect(shared.get_num_threads()).toBe(1);
        await until(() => shared.get_num_threads() === 0);
        expect(exclusive.get_num_threads()).toBe(3);
    });

    it('wakes nobody while it is idle', async () => {
        const pool = newPool({max_threads: 1, exclusive: true});
        const pid = await pool.run(work.pid);
        const clock = newPool({max_threads: 1});
        const idleSpell = () => clock.run(work.echo).then(() => until(() => clock.get_num_threads() === 0));
        const switches = () => Number(/^voluntary_ctxt_switches:\s*(\d+)/m.exec(read(`/proc/${pid}/status`))[1]);
        await idleSpell();
        const before = switches();
        await idleSpell();
        expect(switches() - before).toBeLessThan(2);
    });

    it('lets a program exit that never freed it', async () => {
        expect(await runHost('neverFreed')).toEqual([1, 1, 1]);
    });
});

describe('set_max_threads', () => {
    cleanUpAfterEach();

    it('grows the pool at once', async () => {
        const pool = newPool({func: work.step, max_threads: 1}), gate = new Gate();
        range(3).forEach(() => pool.push(gate.item));
        await gate.entered(1);
        expect(pool.set_max_threads(3)).toBeTrue();
        await gate.entered(3);
        expect([pool.get_max_threads(), pool.unprocessed()]).toEqual([3, 0]);
    });

    for (const exclusive of [true, false]) {
        it(`shrinks without interrupting, and binds idle workers too, ${exclusive ? 'exclusive' : 'shared'}${longUnless(exclusive)}`, async () => {
            const pool = newPool({max_threads: 3, exclusive});
            const gates = [await blockAndHear(pool), await blockAndHear(pool), await blockAndHear(pool)];
            gates[0].open();
            await gates[0].done;
            pool.set_max_threads(1);
            const rest = range(10).map(() => pool.run(work.pid));
            gates[1].open();
            expect([await gates[1].done, pool.get_num_threads(), pool.unprocessed()]).toEqual(['gate', 1, 10]);
            gates[2].open();
            expect(await Promise.all([gates[2].done, ...rest])).toEqual(['gate', ...range(10).fill(gates[2].pid)]);
        });
    }

    it('freezes at 0, and thaws', async () => {
        const pool = newPool({max_threads: 1});
        const gate = await block(pool);
        const waiting = pool.run(work.echo, 1);
        pool.set_max_threads(0);
        gate.open();
        await gate.done;
        expect([pool.get_num_threads(), pool.unprocessed(), pool.busy]).toEqual([0, 1, true]);
        pool.set_max_threads(1);
        expect(await waiting).toBe(1);
    });

    it('grows on demand at -1, up to 64 or the processor count [long]', async () => {
        const pool = newPool({func: work.step, max_threads: -1}), gate = new Gate();
        const most = Math.max(64, GLib.get_num_processors());
        range(3).forEach(() => pool.push(gate.item));
        await gate.entered(3);
        expect([pool.get_max_threads(), pool.get_num_threads()]).toEqual([-1, 3]);
        range(most).forEach(() => pool.push(gate.item));
        expect(pool.get_num_threads()).toBe(most);
    });

    it('refuses -1 on an exclusive pool, and any change on a closed one', () => {
        const pool = newPool({max_threads: 1, exclusive: true});
        expect(() => pool.set_max_threads(-1)).toThrowError(RangeError);
        pool.free(false, false);
        expect([pool.set_max_threads(2), pool.get_max_threads()]).toEqual([false, 1]);
    });
});
