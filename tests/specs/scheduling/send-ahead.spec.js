import Gio from 'gi://Gio';

import {cleanUpAfterEach, Gate, isRunning, kill, Log, newPool, outcome, queue, range, spinUntil, until, work} from '../../fixtures/helpers.js';

describe('Sending tasks ahead [whole]', () => {
    cleanUpAfterEach();
    let pool, log, gate, items, results, cancellables;

    // After many tiny tasks, a slow one is running, and items 0 to 9 have been sent behind it.
    async function load(options = {}) {
        pool = newPool({max_threads: 1, func: work.step, ...options.pool});
        log = new Log();
        gate = new Gate();
        items = range(10).map(id => log.item(id));
        cancellables = range(11).map(() => new Gio.Cancellable());
        await Promise.all(range(2000).map(id => pool.run(work.echo, id)));
        const first = pool.run(work.echo);
        const slow = outcome(pool.run(work.step, gate.item, {cancellable: cancellables[10], ...options.slow}));
        results = Promise.all([slow, ...items.map((item, id) => outcome(options.queue
            ? queue(pool, work.checkCancelled, item, {cancellable: cancellables[id]})
            : pool.run(work.step, item, {cancellable: cancellables[id]})))]);
        await first;
        await gate.entered();
    }

    async function finish() {
        gate.open();
        await results;
        await pool.drain_async();
        return log.entries;
    }

    it('happens: the worker goes on while the host does not turn its loop', async () => {
        await load();
        gate.open();
        spinUntil(() => log.entries.length >= 10);
        expect([log.entries, pool.unprocessed()]).toEqual([range(10), 0]);
    });

    it('leaves unprocessed() true', async () => {
        await load();
        expect(pool.unprocessed()).toBe(10);
        pool.push(log.item(10));
        expect(pool.unprocessed()).toBe(11);
    });

    it('counts towards max_queued', async () => {
        await load({pool: {max_queued: 2000}});
        range(1990).forEach(() => pool.push({}));
        expect(await outcome(pool.run(work.echo))).toBe('BUSY');
    });

    it('lets an urgent task start next', async () => {
        await load();
        pool.run(work.step, log.item('urgent'), {priority: -1});
        expect(await finish()).toEqual(['urgent', ...range(10)]);
    });

    it('lets a cancel stop a task', async () => {
        await load();
        cancellables[0].cancel();
        cancellables[4].cancel();
        gate.open();
        expect(await finish()).toEqual([1, 2, 3, 5, 6, 7, 8, 9]);
    });

    it('lets a queued Gio.Task start already cancelled', async () => {
        await load({queue: true});
        cancellables[0].cancel();
        expect((await finish()).slice(0, 4)).toEqual([0, [true, true], 1, [false, false]]);
    });

    it('lets move_to_front take effect', async () => {
        await load();
        expect(pool.move_to_front(items[7])).toBeTrue();
        expect(await finish()).toEqual([7, 0, 1, 2, 3, 4, 5, 6, 8, 9]);
    });

    it('lets a new sort function take effect', async () => {
        await load();
        pool.set_sort_function((a, b) => b.id - a.id);
        expect(await finish()).toEqual(range(10).reverse());
    });

    it('lets a lower limit take effect', async () => {
        await load();
        pool.set_max_threads(0);
        gate.open();
        await until(() => pool.get_num_threads() === 0);
        expect([log.entries, pool.unprocessed()]).toEqual([[], 10]);
    });

    it('leaves no task behind the slow one when another worker comes', async () => {
        await load();
        pool.set_max_threads(2);
        await until(() => log.entries.length === 10);
        expect(await finish()).toEqual(range(10));
    });

    it('lets a shutdown take effect', async () => {
        await load();
        pool.shutdown_async();
        expect(await finish()).toEqual([]);
        expect(await results).toEqual(['gate', ...range(10).fill('CANCELLED')]);
    });

    it('lets a crash fail only the running task', async () => {
        await load();
        kill(gate.pids[0]);
        expect(await results).toEqual(['CRASHED', ...range(10)]);
        expect(log.entries).toEqual(range(10));
    });

    it('lets kill_on_cancel fail only the running task', async () => {
        await load({slow: {kill_on_cancel: true}});
        cancellables[10].cancel();
        expect(await results).toEqual(['CANCELLED', ...range(10)]);
        expect(log.entries).toEqual(range(10));
    });

    it('kills nobody for a task that has ended unheard', async () => {
        await load({slow: {kill_on_cancel: true}});
        gate.open();
        spinUntil(() => log.entries.length > 0);
        cancellables[10].cancel();
        expect(await results).toEqual(['CANCELLED', ...range(10)]);
        expect([log.entries, isRunning(gate.pids[0])]).toEqual([range(10), true]);
    });
});
