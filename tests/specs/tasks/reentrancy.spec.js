import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {block, cleanUpAfterEach, expectLog, newPool, outcome, queue, range, work} from '../../fixtures/helpers.js';

/** Each makes the pool call `callback`, and returns a promise for the task that caused it. */
const PLACES = {
    'a completion': (pool, callback) => queue(pool, work.stepTask, {}, {finish: callback}),
    'a progress callback': (pool, callback) => pool.run(work.report, [1, 2], {progress: callback}),
    'a comparator': (pool, callback) => pool.set_sort_function(() => callback() ?? 0),
    'a handler of notify::busy': (pool, callback) => pool.connect('notify::busy', callback),
    'a handler of task-failed': (pool, callback) => pool.connect('task-failed', callback) && pool.push({fail: true}),
    'a getter in the data': (pool, callback) => pool.run(work.echo, {get value() {
        return callback();
    }}),
};

/** What each does, and the outcomes that it may cause for other tasks. */
const ACTIONS = {
    'queue': [pool => queue(pool, work.stepTask, {id: 'done'}, {priority: -1}), []],
    'run': [pool => pool.run(work.echo, 'done'), []],
    'destroy': [pool => pool.destroy() ?? 'done', ['CANCELLED', 'CLOSED']],
    'shutdown_async': [pool => pool.shutdown_async().then(() => 'done'), ['CANCELLED', 'CLOSED']],
    'free': [pool => pool.free(true, false) ?? 'done', ['CANCELLED', 'CLOSED']],
    'cancel': [(_pool, cancellable) => cancellable.cancel() ?? 'done', ['CANCELLED']],
};

describe('Calling [long] [whole]', () => {
    cleanUpAfterEach();

    for (const [place, arrange] of Object.entries(PLACES)) {
        for (const [action, [act, allowed]] of Object.entries(ACTIONS)) {
            it(`${action} from ${place} completes every task`, async () => {
                const pool = newPool({max_threads: 1, func: work.step});
                const cancellable = new Gio.Cancellable();
                let called = false, acted;
                const cause = arrange(pool, () => {
                    if (!called) {
                        called = true;
                        acted = act(pool, cancellable);
                    }
                });
                const others = range(8).map(id => outcome(pool.run(work.echo, id, {cancellable})));
                await outcome(Promise.resolve(cause));
                const results = await Promise.all(others);
                expect(results.filter((result, id) => result !== id && !allowed.includes(result))).toEqual([]);
                expect([await acted, await pool.drain_async(), pool.busy, pool.unprocessed()]).toEqual(['done', true, false, 0]);
            });
        }
    }
});

describe('A callback [whole]', () => {
    cleanUpAfterEach();

    it('that throws breaks nothing else', async () => {
        expectLog(/from a completion/);
        const pool = newPool({max_threads: 1});
        pool.queue(0, work.stepTask, Gio.Task.new(null, null, () => {
            throw new Error('from a completion');
        }), {});
        expect([await pool.run(work.echo, 1), await pool.shutdown_async()]).toEqual([1, true]);
    });

    it('may run a main loop until another task is done', async () => {
        const pool = newPool({max_threads: 1});
        const gate = await block(pool);
        let second = false;
        const first = queue(pool, work.stepTask, {}, {finish() {
            while (!second)
                GLib.MainContext.default().iteration(true);
            return 'saw it';
        }});
        queue(pool, work.stepTask, {}, {finish: () => (second = true)});
        gate.open();
        expect(await first).toBe('saw it');
    });
});
