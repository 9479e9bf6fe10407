import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool, WorkerThread} from '../../../dist/index.js';
import {
    block, children, cleanUpAfterEach, describeBoth, Gate, isRunning, Log, newWorker, nextTurn, outcome, queue, range, spinUntil, stat, thrown, until, work,
} from '../../fixtures/helpers.js';
import {wholeIf} from '../../fixtures/whole.js';

function withCallback(executor, name, cancellable = null) {
    return new Promise(resolve => executor[`${name}_async`](cancellable, (source, result) => resolve(thrown(() => source[`${name}_finish`](result)))));
}

describeBoth('shutdown_async', make => {
    it('finishes the running task, cancels the waiting ones, and calls back last', async () => {
        const executor = make(), log = new Log(), order = [];
        const gate = await block(executor);
        const cancelled = new Gio.Cancellable();
        const finish = task => order.push(thrown(() => task.propagate_boolean()));
        const slow = task => task.set_priority(GLib.PRIORITY_LOW);
        gate.done.then(value => order.push(value));
        outcome(executor.run(work.step, log.item(1))).then(value => order.push(value));
        queue(executor, work.stepTask, log.item(2), {finish});
        queue(executor, work.stepTask, log.item(3), {finish, cancellable: cancelled, prepare: slow});
        cancelled.cancel();

        const done = withCallback(executor, 'shutdown');
        expect([order, executor.unprocessed()]).toEqual([[], 0]);
        await until(() => order.length === 3);
        gate.open();
        expect(await done).toBeTrue();
        expect(order).toEqual(['CANCELLED', 'CANCELLED', 'CANCELLED', 'gate']);
        expect(log.entries).toEqual([]);
    });

    it('calls back after the handlers of the promises that it rejects', async () => {
        const executor = make(), order = [];
        executor.set_max_threads?.(0);
        executor.run(work.echo).catch(() => order.push('task'));
        await new Promise(resolve => executor.shutdown_async(null, () => resolve(order.push('shutdown'))));
        expect(order).toEqual(['task', 'shutdown']);
    });

    it('waits for a callback that GLib holds back', async () => {
        const executor = make(), context = new GLib.MainContext(), order = [];
        context.push_thread_default();
        executor.queue(0, work.returnLater, Gio.Task.new(null, null, () => order.push('task')), 1);
        context.pop_thread_default();
        const done = executor.shutdown_async().then(() => order.push('shutdown'));
        await until(() => children().length === 0 && context.pending());
        await nextTurn();
        context.iteration(false);
        await done;
        expect(order).toEqual(['task', 'shutdown']);
    });

    it('returns a Promise without a callback, and may be repeated', async () => {
        const executor = make(), settled = jasmine.createSpy();
        const gate = await block(executor);
        const both = [executor.shutdown_async(), executor.shutdown_async(null)];
        both.forEach(promise => promise.then(settled));
        await nextTurn();
        expect(settled).not.toHaveBeenCalled();
        gate.open();
        expect([...await Promise.all(both), await executor.shutdown_async()]).toEqual([true, true, true]);
    });

    it('goes on when it is cancelled, and only its finish throws', async () => {
        const executor = make(), cancellable = new Gio.Cancellable();
        const gate = await block(executor);
        const done = withCallback(executor, 'shutdown', cancellable);
        cancellable.cancel();
        gate.open();
        expect([await done, await gate.done, await outcome(executor.run(work.echo))]).toEqual(['CANCELLED', 'gate', 'CLOSED']);
        expect(await executor.shutdown_async()).toBeTrue();
    });

    it('refuses later tasks with CLOSED', async () => {
        const executor = make();
        const done = executor.shutdown_async();
        expect(await Promise.all([executor.run(work.echo), queue(executor, work.returnLater)].map(outcome))).toEqual(['CLOSED', 'CLOSED']);
        await done;
    });
});

describeBoth('drain_async and busy', make => {
    it('completes when nothing is waiting or running, and leaves the pool open', async () => {
        const executor = make(), log = new Log();
        expect(await withCallback(executor, 'drain')).toBeTrue();
        range(5).forEach(id => executor.run(work.step, log.item(id)));
        expect(await executor.drain_async()).toBeTrue();
        expect([log.entries, executor.busy, await executor.run(work.echo, 1)]).toEqual([range(5), false, 1]);
    });

    it('waits for work that the last task brings', async () => {
        const executor = make(), log = new Log();
        executor.run(work.echo).then(() => executor.run(work.later)).then(() => executor.run(work.step, log.item('third')));
        await executor.drain_async();
        expect(log.entries).toEqual(['third']);
    });

    it('does so even if that work ends before the main loop turns', async () => {
        const executor = make(), log = new Log();
        const pid = await executor.run(work.pid);
        executor.run(work.echo).then(() => {
            const second = executor.run(work.step, log.item('second'));
            spinUntil(() => log.entries.length > 0 && stat(pid)[0] === 'S');
            return second;
        }).then(() => executor.run(work.later)).then(() => executor.run(work.step, log.item('last')));
        await executor.drain_async();
        expect(log.entries).toEqual(['second', 'last']);
    });

    it('stops waiting when it is cancelled, and leaves the tasks alone', async () => {
        const executor = make(), cancellable = new Gio.Cancellable();
        const gate = await block(executor);
        const done = withCallback(executor, 'drain', cancellable);
        cancellable.cancel();
        expect([await done, await outcome(executor.drain_async(cancellable))]).toEqual(['CANCELLED', 'CANCELLED']);
        gate.open();
        expect(await gate.done).toBe('gate');
    });

    it('notifies each change of busy, and no more', async () => {
        const executor = make(), seen = [];
        executor.connect('notify::busy', () => seen.push(executor.busy));
        await Promise.all(range(3).map(id => executor.run(work.echo, id)));
        expect(seen).toEqual([true, false]);
        expect(Reflect.set(executor, 'busy', true)).toBeFalse();
    });
});

describeBoth('destroy', make => {
    it('kills the worker and fails every task, once', async () => {
        const executor = make(), gate = new Gate(), log = new Log();
        const all = [executor.run(work.step, gate.item), executor.run(work.step, log.item(1)), queue(executor, work.stepTask, log.item(2))].map(outcome);
        const pid = await gate.entered();
        const waits = [executor.drain_async()];
        executor.destroy();
        executor.destroy();
        expect([executor.busy, executor.unprocessed()]).toEqual([false, 0]);
        expect(await Promise.all([...all, ...waits, executor.shutdown_async(), outcome(executor.run(work.echo))]))
            .toEqual(['CANCELLED', 'CANCELLED', 'CANCELLED', true, true, 'CLOSED']);
        await until(() => !isRunning(pid));
        expect(log.entries).toEqual([]);
    });

    it('ends a shutdown that is waiting for a stuck task', async () => {
        const executor = make();
        const gate = await block(executor);
        const done = executor.shutdown_async();
        executor.destroy();
        expect([await gate.done, await done]).toEqual(['CANCELLED', true]);
    });
});

describe('Shutting down', () => {
    cleanUpAfterEach();

    it('reaps the worker before the callback, even one that is still starting', async () => {
        const [used, fresh] = [newWorker(), newWorker()];
        const pid = await used.run(work.pid);
        await Promise.all([used, fresh, newWorker()].map(worker => worker.shutdown_async()));
        expect([stat(pid)[0], children()]).toEqual(['', []]);
    });

    it('treats a task given to an idle worker as running', async () => {
        const worker = newWorker();
        await worker.run(work.echo);
        const both = [worker.run(work.echo, 1), worker.run(work.echo, 2)].map(outcome);
        await worker.shutdown_async();
        expect(await Promise.all(both)).toEqual([1, 'CANCELLED']);
    });

    for (const Class of [WorkerThread, ThreadPool]) {
        it(`survives Gio._promisify on ${Class.name}${wholeIf(Class === ThreadPool)}`, async () => {
            for (const name of ['drain', 'shutdown']) {
                Gio._promisify(Class.prototype, `${name}_async`);
                const executor = new Class();
                const results = [await executor[`${name}_async`](null), await executor[`${name}_async`](), await withCallback(executor, name)];
                expect(results).toEqual([true, true, true]);
                executor.destroy();
            }
        });
    }
});
