import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {work_module} from '../../../dist/index.js';
import {
    block, children, cleanUpAfterEach, Gate, isRunning, kill, Log, newPool, outcome, queue, range, spinUntil, stat, until, work,
} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';

const large = work_module('../../fixtures/large.js', import.meta.url);

for (const workers of [2, 3, 8]) {
    describe(`Sending tasks ahead to ${workers} workers${longUnless(workers === 2)} [whole]`, () => {
        cleanUpAfterEach();
        let pool, log, gates, items, results, cancellables;

        // Every worker is held at a gate of its own, and items 0 to 9 have been sent behind them.
        async function load({first, more, asTasks} = {}) {
            pool = newPool({max_threads: workers, exclusive: true, func: work.step});
            log = new Log();
            gates = [];
            while (gates.length < workers)
                gates.push(await block(pool, gates.length === 0 ? first : {}));
            await until(() => pool.unprocessed() === 0);
            items = range(10).map(id => log.item(id, more));
            cancellables = range(10).map(() => new Gio.Cancellable());
            results = Promise.all(items.map((item, id) => outcome(asTasks
                ? queue(pool, work.checkCancelled, item, {cancellable: cancellables[id]})
                : pool.run(work.step, item, {cancellable: cancellables[id]}))));
            await new Promise(resolve => setTimeout(resolve));
        }

        /** Lets one worker go, so that the log shows the order in which tasks start. */
        async function finish(count = 10) {
            gates[0].open();
            await results;
            await until(() => log.entries.length >= count);
            return log.entries;
        }

        for (const [what, more] of [['small', {}], ['larger', {text: 'é'.repeat(2000)}]]) {
            it(`happens for ${what} data: a worker goes on while the host does not turn its loop, and none waits behind a long task`, async () => {
                await load({more});
                gates.at(-1).open();
                spinUntil(() => log.entries.length === 10);
                expect([log.entries, pool.unprocessed()]).toEqual([range(10), 0]);
            });
        }

        it('keeps the order of tasks whose data goes through files', async () => {
            await load({more: {bytes: new GLib.Bytes(new Uint8Array(1 << 20))}});
            expect(await finish()).toEqual(range(10));
        });

        it('leaves unprocessed() true', async () => {
            await load();
            const counts = [pool.unprocessed(), pool.push(log.item(10)) && pool.unprocessed()];
            const next = new Gate();
            outcome(pool.run(work.step, next.item, {priority: -1}));
            gates[0].open();
            spinUntil(() => next.pids.length > 0);
            expect([...counts, pool.unprocessed()]).toEqual([10, 11, 11]);
        });

        it('lets an urgent task, a cancel and a move take effect before the next task starts', async () => {
            await load();
            pool.run(work.step, log.item('urgent'), {priority: -1});
            cancellables[0].cancel();
            cancellables[4].cancel();
            expect(pool.move_to_front(items[7])).toBeTrue();
            expect(await finish(9)).toEqual([7, 'urgent', 1, 2, 3, 5, 6, 8, 9]);
        });

        it('lets a queued Gio.Task start already cancelled', async () => {
            await load({asTasks: true});
            cancellables[0].cancel();
            expect((await finish()).slice(0, 4)).toEqual([0, [true, true], 1, [false, false]]);
        });

        it('lets a new sort function take effect', async () => {
            await load();
            pool.set_sort_function((a, b) => b.id - a.id);
            expect(await finish()).toEqual(range(10).reverse());
        });

        it('lets a lower limit take effect', async () => {
            await load();
            pool.set_max_threads(1);
            gates.slice(1).forEach(gate => gate.open());
            await until(() => children().length === 1);
            expect([log.entries, pool.unprocessed()]).toEqual([[], 10]);
            expect(await finish()).toEqual(range(10));
        });

        it('lets a shutdown take effect', async () => {
            await load();
            const done = pool.shutdown_async();
            gates.forEach(gate => gate.open());
            await done;
            expect([log.entries, await results]).toEqual([[], range(10).fill('CANCELLED')]);
        });

        it('lets a crash, or kill_on_cancel, fail only the running task', async () => {
            const cancellable = new Gio.Cancellable();
            await load({first: {cancellable, kill_on_cancel: true}});
            cancellable.cancel();
            await results;
            kill(gates[1].pid);
            expect([await gates[0].done, await gates[1].done, log.entries]).toEqual(['CANCELLED', 'CRASHED', range(10)]);
            expect(gates.map(({pid}) => isRunning(pid))).toEqual(gates.map((_, i) => i > 1));
        });

        it('runs no task twice, and fails at most one for each worker that is killed in a flood [long]', async () => {
            pool = newPool({max_threads: workers});
            log = new Log();
            const KILLS = 6, COUNT = 6000;
            const endings = await Promise.all(range(COUNT).map(id => outcome(pool.run(work.step, log.item(id))).then(ending => {
                if (id % (COUNT / KILLS) === 400)
                    kill(children().find(isRunning));
                return ending;
            })));
            const ran = log.entries;
            expect(new Set(ran).size).toBe(ran.length);
            expect(endings.filter((ending, id) => ending !== id && ending !== 'CRASHED')).toEqual([]);
            expect(endings.filter(ending => ending === 'CRASHED').length).toBeLessThanOrEqual(KILLS);
        });
    });
}

describe('Without a turn of the main loop [whole]', () => {
    cleanUpAfterEach();

    for (const [what, more] of [['small', {}], ['larger', {text: 'é'.repeat(2000)}], ['large', {text: 'x'.repeat(1 << 20), bytes: new Uint8Array(1 << 20)}]]) {
        it(`${what} items that are pushed to a new pool start, on all its workers${longUnless(what !== 'larger')}`, () => {
            const pool = newPool({max_threads: 3, func: work.step, user_data: new Uint8Array(1 << 20)}), gate = new Gate();
            range(3).forEach(() => pool.push({...gate.item, ...more}));
            spinUntil(() => gate.pids.length === 3);
            expect([new Set(gate.pids).size, pool.unprocessed()]).toEqual([3, 0]);
            gate.open();
            pool.free(false, true);
        });
    }

    it('items that are pushed one by one run, on a worker that has gone idle in between', async () => {
        const pool = newPool({max_threads: 1, func: work.step}), log = new Log();
        await pool.run(work.echo);
        for (const id of range(20)) {
            pool.push(log.item(id));
            spinUntil(() => log.entries.length > id);
        }
        expect(log.entries).toEqual(range(20));
    });

    it('a worker that cannot hand over its results waits, and then goes on in order', async () => {
        const pool = newPool({max_threads: 1}), log = new Log(), text = 'x'.repeat(30_000);
        const results = Promise.all(range(40).map(id => pool.run(large.fillAfterStep, log.item(id, {length: text.length}))));
        // It is stuck once the log has stood still for longer than it may take to claim a ticket.
        for (let count = 0; count === 0 || count !== log.entries.length; GLib.usleep(600_000))
            count = log.entries.length;
        expect(log.entries.length).toBeLessThan(40);
        expect([(await results).every(result => result === text), log.entries]).toEqual([true, range(40)]);
    });

    it('a ticket that a worker takes to its death is found, and its task runs once [long]', async () => {
        let log, results;
        // A worker whose main loop is due a turn sends its result without taking a ticket. Then we try again.
        for (let hasTicket = false; !hasTicket;) {
            const pool = newPool({max_threads: 2, exclusive: true});
            const gates = [await block(pool), await block(pool)];
            await until(() => pool.unprocessed() === 0);
            log = new Log();
            results = Promise.all(range(40).map(id => outcome(pool.run(large.fillAfterStep, log.item(id, {length: 30_000})))));
            await new Promise(resolve => setTimeout(resolve));
            gates[0].open();
            // With its socket full, the worker waits with a result in one hand and the next ticket in the other.
            spinUntil(() => log.entries.length > 0 && stat(gates[0].pid)[0] === 'S');
            hasTicket = pool.unprocessed() === 40 - log.entries.length - 1 && stat(gates[0].pid)[0] === 'S';
            if (hasTicket)
                kill(gates[0].pid);
            else
                pool.destroy();
        }
        expect((await results).filter(result => result === 'CRASHED').length).toBeLessThanOrEqual(1);
        expect(log.entries).toEqual(range(40));
    });
});
