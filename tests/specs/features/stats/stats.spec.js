import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool} from '../../../../dist/index.js';
import {generators, Lives, outlast, readAll} from '../../../fixtures/features.js';
import {
    block, cleanUpAfterEach, describeBoth, Gate, kill, newPool, newWorker, nextTurn, outcome, queue, range, until, work,
} from '../../../fixtures/helpers.js';

const NOTHING = {workers: 0, running: 0, waiting: 0, succeeded: 0, failed: 0, workers_started: 0, wait_ms: 0, run_ms: 0};

const now = () => GLib.get_monotonic_time() / 1000;
const having = jasmine.objectContaining;

async function expectEnded(executor, succeeded, failed) {
    await executor.drain_async();
    expect(executor.get_stats()).toEqual(having({running: 0, waiting: 0, succeeded, failed}));
}

describeBoth('get_stats [long]', make => {
    it('returns a new plain object each time, which nothing changes and which changes nothing', async () => {
        const executor = make(), first = executor.get_stats(), copy = {...first};
        expect(Object.getPrototypeOf(first)).toBe(Object.prototype);
        expect(Object.keys(first).sort()).toEqual(Object.keys(NOTHING).sort());
        executor.get_stats().succeeded = 100;
        await executor.run(work.echo);
        expect([first, executor.get_stats().succeeded]).toEqual([copy, 1]);
    });

    it('counts running and waiting tasks as unprocessed() does', async () => {
        const executor = make(), gate = await block(executor);
        const waiting = range(3).map(() => executor.run(work.echo));
        expect(executor.get_stats()).toEqual(having({workers: 1, running: 1, waiting: 3, succeeded: 0}));
        expect(executor.unprocessed()).toBe(3);
        gate.open();
        await Promise.all(waiting);
        await expectEnded(executor, 4, 0);
    });

    it('counts a task that was just given to an idle worker as running', async () => {
        const executor = make(new Lives().options()), gate = new Gate();
        await executor.run(work.echo);
        await executor.drain_async();
        const tasks = [executor.run(work.step, gate.item), executor.run(work.echo)];
        expect([executor.get_stats(), executor.unprocessed()]).toEqual([having({running: 1, waiting: 1}), 1]);
        gate.open();
        await Promise.all(tasks);
    });

    it('has counted a task by the time its handler runs', async () => {
        const executor = make();
        expect(await executor.run(work.echo).then(() => executor.get_stats().succeeded)).toBe(1);
        expect(await executor.run(work.step, {fail: true}).catch(() => executor.get_stats().failed)).toBe(1);
    });

    it('counts a GTask, a whole stream and each item of a map as one', async () => {
        const executor = make();
        await Promise.all([
            queue(executor, work.stepTask, {}), readAll(executor.stream(generators.each, range(5))), readAll(executor.map(work.echo, range(3))),
        ]);
        await expectEnded(executor, 5, 0);
    });

    it('counts every way to fail, once', async () => {
        const executor = make(), tasks = [
            executor.run(work.step, {fail: true}), executor.run(work.throwIt, undefined), executor.run(work.missing), executor.run(work.makeFunction),
            executor.run(work.step, {die: 9}), executor.run(work.step, new Gate().item, {timeout: 50}),
            queue(executor, work.script, [['return_error', new Error('no')]]), readAll(executor.stream(generators.lookupError)),
            readAll(executor.map(work.step, [{fail: true}], {settled: true})),
        ];
        await Promise.all(tasks.map(outcome));
        await expectEnded(executor, 0, tasks.length);
    });

    it('counts a cancelled task as failed, once, whether it waits, goes on to return or is killed', async () => {
        const executor = make();
        for (const [round, kill_on_cancel] of [false, true].entries()) {
            const cancellable = new Gio.Cancellable(), gate = await block(executor, {cancellable, kill_on_cancel});
            const tasks = [gate.done, outcome(executor.run(work.echo, 1, {cancellable})), outcome(queue(executor, work.stepTask, {}, {cancellable}))];
            cancellable.cancel();
            await gate.done;
            gate.open();
            expect(await Promise.all(tasks)).toEqual(['CANCELLED', 'CANCELLED', 'CANCELLED']);
            await expectEnded(executor, 0, 3 * (round + 1));
        }
    });

    it('counts a cancelled stream as failed, and one that is never read as nothing', async () => {
        const executor = make(), cancellable = new Gio.Cancellable(), stream = executor.stream(generators.numbers, {}, {cancellable});
        executor.stream(generators.each, [1]);
        await stream.next();
        cancellable.cancel();
        expect(await readAll(stream)).toEqual(['CANCELLED']);
        await expectEnded(executor, 0, 1);
    });

    it('counts tasks that fail because setup does', async () => {
        const executor = make(new Lives().options({setup: {fail: true}}));
        await Promise.all(range(2).map(() => outcome(executor.run(work.echo))));
        await expectEnded(executor, 0, 2);
        expect(executor.get_stats()).toEqual(having({wait_ms: 0, run_ms: 0}));
    });

    it('does not count a task that is refused', async () => {
        const executor = make({max_queued: 1}), gate = await block(executor);
        const tasks = [executor.run(work.echo, () => {}), executor.run('echo'), executor.run(work.echo, 1), executor.run(work.echo, 2)].map(outcome);
        gate.open();
        expect(await Promise.all(tasks)).toEqual(['BAD_DATA', jasmine.any(TypeError), 1, 'BUSY']);
        await executor.shutdown_async();
        expect(await outcome(executor.run(work.echo))).toBe('CLOSED');
        await expectEnded(executor, 2, 0);
    });

    for (const [method, succeeded, failed] of [['shutdown_async', 1, 2], ['destroy', 0, 3]]) {
        it(`works after ${method}, with what that dropped as failed`, async () => {
            const executor = make(), gate = await block(executor), waiting = range(2).map(() => outcome(executor.run(work.echo)));
            const closed = executor[method]();
            await Promise.all(waiting);
            gate.open();
            await Promise.all([closed, gate.done]);
            expect(executor.get_stats()).toEqual({
                ...NOTHING, succeeded, failed, workers_started: 1, wait_ms: jasmine.any(Number), run_ms: jasmine.any(Number),
            });
        });
    }

    it('counts the replacements of crashed and recycled workers', async () => {
        const executor = make({max_tasks: 2});
        await outcome(executor.run(work.step, {die: 9}));
        await Promise.all(range(3).map(() => executor.run(work.echo)));
        expect(executor.get_stats()).toEqual(having({workers: 1, workers_started: 3}));
    });

    // Each bound is a reading of the same clock, so no stall can break it.
    it('sums the time that tasks waited and ran, those that fail too', async () => {
        const executor = make(), start = now(), gate = await block(executor);
        const waiting = range(2).map(() => outcome(executor.run(work.step, {fail: true})));
        await nextTurn();
        const heldFrom = now();
        await outlast(300);
        const held = now() - heldFrom;
        kill(gate.pid);
        await Promise.all(waiting);
        await executor.drain_async();

        const {wait_ms, run_ms} = executor.get_stats(), total = now() - start;
        expect(run_ms).toBeGreaterThanOrEqual(held - 1);
        expect(run_ms).toBeLessThanOrEqual(total + 1);
        expect(wait_ms).toBeGreaterThanOrEqual(2 * held - 1);
        expect(wait_ms + run_ms).toBeLessThanOrEqual(3 * total + 1);
    });

    it('adds neither a task\'s run, idle time nor the wait of a task that never ran to wait_ms', async () => {
        const executor = make(new Lives().options()), cancellable = new Gio.Cancellable(), start = now(), gate = await block(executor);
        await nextTurn();
        const begun = now(), cancelled = outcome(executor.run(work.echo, 1, {cancellable}));
        await outlast(200);
        cancellable.cancel();
        await cancelled;
        gate.open();
        await executor.drain_async();
        const stats = executor.get_stats();
        expect(stats.wait_ms).toBeLessThanOrEqual(begun - start + 1);
        await outlast(50);
        expect(executor.get_stats()).toEqual(stats);
    });

    it('counts the wait for setup as waiting', async () => {
        const gate = new Gate(), executor = make(new Lives().options({setup: gate.item})), task = executor.run(work.echo), queued = now();
        await gate.entered();
        await outlast(200);
        const opened = now();
        gate.open();
        await task;
        await executor.drain_async();
        const {wait_ms, run_ms} = executor.get_stats();
        expect(wait_ms).toBeGreaterThanOrEqual(opened - queued - 1);
        expect(run_ms).toBeLessThanOrEqual(now() - opened + 1);
    });
});

describe('get_stats', () => {
    cleanUpAfterEach();

    it('starts at nothing, but for workers that are starting', () => {
        expect(newPool().get_stats()).toEqual(NOTHING);
        expect(newWorker().get_stats()).toEqual({...NOTHING, workers: 1, workers_started: 1});
        expect(newPool({max_threads: 2, exclusive: true}).get_stats()).toEqual({...NOTHING, workers: 2, workers_started: 2});
    });

    it('follows get_num_threads() as a pool grows and shrinks', async () => {
        const pool = newPool({max_threads: 3, exclusive: true}), gates = [await block(pool), await block(pool)];
        await nextTurn();
        expect(pool.get_stats()).toEqual(having({workers: 3, running: 2, waiting: 0}));
        gates.forEach(gate => gate.open());
        pool.set_max_threads(1);
        await until(() => pool.get_num_threads() === 1);
        expect(pool.get_stats()).toEqual(having({workers: 1, workers_started: 3}));
    });

    it('counts pushed items, and those that free drops as failed', async () => {
        const pool = newPool({func: work.step, max_threads: 1});
        pool.connect('task-failed', () => {});
        [{id: 0}, {fail: true}, {id: 2}].forEach(item => pool.push(item));
        await expectEnded(pool, 2, 1);
        pool.set_max_threads(0);
        await until(() => pool.get_num_threads() === 0);
        range(2).forEach(id => pool.push({id}));
        expect(pool.get_stats().waiting).toBe(2);
        pool.free(true, true);
        await expectEnded(pool, 2, 3);
    });

    it('counts an unused worker that is taken again, and none of its earlier tasks', async () => {
        const first = newPool(), second = newPool(), pid = await first.run(work.pid);
        await until(() => ThreadPool.get_num_unused_threads() === 1);
        expect(first.get_stats()).toEqual(having({workers: 0, workers_started: 1}));
        expect(await first.run(work.pid)).toBe(pid);
        await first.shutdown_async();
        expect(await second.run(work.pid)).toBe(pid);
        expect([first, second].map(pool => pool.get_stats())).toEqual([having({workers_started: 2, succeeded: 2}), having({workers_started: 1, succeeded: 1})]);
    });
});
