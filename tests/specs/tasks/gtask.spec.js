import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import System from 'system';

import {propagate_value} from '../../../dist/index.js';
import {block, codeOf, describeBoth, expectLog, failure, Gate, Log, nextTurn, outcome, queue, thrown, work} from '../../fixtures/helpers.js';

const notFound = () => new Gio.IOErrorEnum({code: Gio.IOErrorEnum.NOT_FOUND, message: 'no such thing'});

describeBoth('queue', make => {
    it('returns a boolean, an int or a value', async () => {
        const executor = make();
        for (const value of [true, false])
            expect(await queue(executor, work.script, [['return_boolean', value]], {finish: task => task.propagate_boolean()})).toBe(value);
        for (const value of [0, -1, 2 ** 40])
            expect(await queue(executor, work.script, [['return_int', value]], {finish: task => task.propagate_int()})).toBe(value);
        for (const value of [{a: [1]}, null, undefined, false])
            expect(await queue(executor, work.script, [['return_value', value]])).toEqual(value);
        expect(await queue(executor, work.script, [['return_int', 0]])).toBe(0);
        expect(await queue(executor, work.returnLater, 'async')).toBe('async');
    });

    it('returns or throws a GLib.Error', async () => {
        for (const method of ['return_error', 'throw']) {
            const finish = task => [task.had_error(), task.propagate_int()];
            const error = await failure(queue(make(), work.script, [[method, notFound()]], {finish}));
            expect([codeOf(error), error.message]).toEqual(['NOT_FOUND', 'no such thing']);
        }
    });

    it('turns anything else that is thrown into EXCEPTION', async () => {
        const executor = make();
        const error = await failure(queue(executor, work.stepTask, {id: 4, fail: true}));
        expect(codeOf(error)).toBe('EXCEPTION');
        expect(error.message).toMatch(/stepTask.*RangeError: item 4 failed[^]*work\.js/);
        for (const call of [['throw', undefined], ['return_error', new Error('js')], ['return_int', 1.5], ['return_boolean', 1]])
            expect(await outcome(queue(executor, work.script, [call]))).toBe('EXCEPTION');
    });

    it('fails with NO_RETURN if the function ends without a return', async () => {
        expect(await outcome(queue(make(), work.script, []))).toBe('NO_RETURN');
    });

    it('warns of a task that its caller has returned meanwhile, and calls back once', async () => {
        expectLog(/A queued Gio.Task was returned by its caller/);
        const executor = make(), gate = new Gate(), finish = jasmine.createSpy().and.callFake(task => task.propagate_int());
        let queued;
        const result = queue(executor, work.stepTask, gate.item, {prepare: task => (queued = task), finish});
        await gate.entered();
        queued.return_int(7);
        expect(await result).toBe(7);
        gate.open();
        await executor.drain_async();
        expect(finish).toHaveBeenCalledTimes(1);
    });

    it('calls back for each task that is destroyed as it is queued, before the shutdown ends', async () => {
        const executor = make(), order = [];
        [1, 2, 3].forEach(id => queue(executor, work.returnLater, id, {finish: () => order.push(id)}));
        const shutdown = executor.shutdown_async().then(() => order.push('shut down'));
        executor.destroy();
        await shutdown;
        expect(order).toEqual([1, 2, 3, 'shut down']);
    });

    it('keeps the first return, and warns of a second', async () => {
        expectLog(/script returned its task more than once/);
        expectLog(/script returned its task, then threw late/);
        const executor = make();
        expect(await queue(executor, work.script, [['return_int', 1], ['return_error', notFound()]])).toBe(1);
        expect(await outcome(queue(executor, work.script, [['return_error', notFound()], ['return_int', 1]]))).toBe('NOT_FOUND');
        expect(await queue(executor, work.script, [['return_int', 2], ['throw', 'late']])).toBe(2);
        await executor.drain_async();
    });

    it('delivers the return at once, but starts the next task only when the function has ended', async () => {
        const executor = make(), gate = new Gate();
        const first = queue(executor, work.returnThenWait, gate.path);
        const second = executor.run(work.echo, 2);
        expect(await first).toBe(1);
        expect(executor.unprocessed()).toBe(1);
        gate.open();
        expect(await second).toBe(2);
    });

    it('gives the function its task, source object, data and cancellable', async () => {
        const executor = make();
        const source = Object.assign(new GObject.Object(), {to_worker_data: () => ({id: 7})});
        const prepare = task => task.set_name('load');
        expect(await queue(executor, work.inspectTask, {path: 'a'}, {source, priority: 5, prepare})).toEqual({
            source: {id: 7}, data: {path: 'a'}, name: 'load', priority: 5, hadError: false, cancelled: false, consistent: true,
        });
        expect(await queue(executor, work.inspectTask, undefined, {source: new GObject.Object(), prepare: task => task.set_priority(9)}))
            .toEqual(jasmine.objectContaining({source: null, data: undefined, name: null, priority: 9, consistent: true}));
    });

    it('calls back with the caller\'s own source and task, and then marks it completed', async () => {
        const executor = make(), source = new GObject.Object();
        let task;
        const seen = await new Promise(resolve => {
            task = Gio.Task.new(source, null, (...args) => resolve([args[0] === source, args[1] === task, task.get_completed()]));
            executor.queue(0, work.returnLater, task, 1);
        });
        expect([...seen, task.get_completed()]).toEqual([true, true, false, true]);
    });

    it('keeps the result of a task without a callback, through a collection', async () => {
        const executor = make(), task = Gio.Task.new(null, null, null);
        executor.queue(0, work.returnLater, task, {kept: true});
        expect(() => propagate_value(task)).toThrowError(TypeError, /not completed/);
        await executor.drain_async();
        System.gc();
        expect(propagate_value(task)).toEqual({kept: true});
        expect(() => propagate_value(task)).toThrowError(TypeError, /already/);
    });

    it('never calls back from inside queue, even to refuse an old task', async () => {
        const cancelled = new Gio.Cancellable();
        cancelled.cancel();
        const closed = make();
        closed.destroy();
        const cases = [[make(), 1, null], [make(), () => {}, null], [closed, 1, null], [make({interpreter: '/nonexistent'}), 1, null], [make(), 1, cancelled]];
        for (const [executor, data, cancellable] of cases) {
            let inside = false, task;
            const calledInside = new Promise(resolve => (task = Gio.Task.new(null, cancellable, () => resolve(inside))));
            task.set_return_on_cancel(true);
            await nextTurn();
            inside = true;
            executor.queue(0, work.returnLater, task, data);
            inside = false;
            expect(await calledInside).toBeFalse();
        }
    });

    it('keeps a waiting task and its source object alive through a collection', async () => {
        const executor = make();
        const gate = await block(executor);
        const name = queue(executor, work.returnLater, 1, {source: new Gio.SimpleAction({name: 'kept'}), finish: task => task.get_source_object().name});
        System.gc();
        gate.open();
        expect(await name).toBe('kept');
    });

    it('lets return_error_if_cancelled() fail a task that has check_cancellable off', async () => {
        const cancellable = new Gio.Cancellable();
        cancellable.cancel();
        const prepare = task => task.set_check_cancellable(false);
        expect(await outcome(queue(make(), work.checkCancelled, new Log().item(1), {cancellable, prepare}))).toBe('CANCELLED');
    });

    it('still runs a task that was cancelled before or while it waited', async () => {
        const executor = make(), log = new Log(), cancellable = new Gio.Cancellable();
        const gate = await block(executor);
        const during = outcome(queue(executor, work.checkCancelled, log.item('during'), {cancellable}));
        cancellable.cancel();
        const before = outcome(queue(executor, work.checkCancelled, log.item('before'), {cancellable}));
        const never = queue(executor, work.checkCancelled, log.item('never'));
        expect(executor.unprocessed()).toBe(3);
        gate.open();
        expect(await Promise.all([during, before, never])).toEqual(['CANCELLED', 'CANCELLED', true]);
        await executor.drain_async();
        expect(log.entries).toEqual(['during', [true, true], 'before', [true, true], 'never', [false, false]]);
    });

    for (const check of [true, false]) {
        it(`honours check_cancellable = ${check}`, async () => {
            const executor = make(), gate = new Gate(), log = new Log(), cancellable = new Gio.Cancellable();
            const options = {cancellable, prepare: task => task.set_check_cancellable(check)};
            const ignoring = outcome(queue(executor, work.stepTask, gate.item, options));
            const checking = outcome(queue(executor, work.checkCancelled, log.item(1), options));
            await gate.entered();
            cancellable.cancel();
            gate.open();
            expect(await Promise.all([ignoring, checking])).toEqual([check ? 'CANCELLED' : 'gate', 'CANCELLED']);
            await executor.drain_async();
            expect(log.entries).toEqual([1, [check, true]]);
        });
    }

    it('completes at once with return_on_cancel, and still runs the function to its end', async () => {
        const executor = make(), gate = new Gate(), log = new Log(), cancellable = new Gio.Cancellable();
        const finish = jasmine.createSpy().and.callFake(propagate_value);
        const options = {cancellable, finish, prepare: task => task.set_return_on_cancel(true)};
        const both = [gate.item, log.item('waiting')].map(item => outcome(queue(executor, work.stepTask, item, options)));
        await gate.entered();
        cancellable.cancel();
        expect(finish).not.toHaveBeenCalled();
        expect(await Promise.all(both)).toEqual(['CANCELLED', 'CANCELLED']);
        gate.open();
        await executor.drain_async();
        expect(log.entries).toEqual(['waiting']);
        expect(finish).toHaveBeenCalledTimes(2);
    });

    it('completes a task in the main context that it was made in', async () => {
        const executor = make(), context = new GLib.MainContext(), callback = jasmine.createSpy();
        context.push_thread_default();
        const task = Gio.Task.new(null, null, callback);
        context.pop_thread_default();
        executor.queue(0, work.returnLater, task, 1);
        await executor.run(work.echo);
        expect(callback).not.toHaveBeenCalled();
        context.iteration(false);
        expect(callback).toHaveBeenCalledTimes(1);
    });

    it('reports bad data, a bad result and a failing to_worker_data() through the task', async () => {
        const executor = make();
        const source = Object.assign(new GObject.Object(), {to_worker_data: () => JSON.parse('{')});
        const errors = await Promise.all([
            queue(executor, work.returnLater, {a: [Symbol()]}), queue(executor, work.returnFunction), queue(executor, work.returnLater, 1, {source}),
        ].map(failure));
        expect(errors.map(codeOf)).toEqual(['BAD_DATA', 'BAD_DATA', 'BAD_DATA']);
        expect(errors.map(error => error.message)).toEqual([/task_data\.a\[0\]/, /result\.rows\[1\]\.icon/, /to_worker_data/].map(jasmine.stringMatching));
    });

    it('refuses a task that is queued already, and leaves it alone', async () => {
        const executor = make();
        let task;
        const result = queue(executor, work.returnLater, 1, {prepare: made => (task = made)});
        expect(thrown(() => executor.queue(0, work.returnLater, task, 2))).toBeInstanceOf(TypeError);
        expect(await result).toBe(1);
    });
});
