import Gio from 'gi://Gio';

import {propagate_value, ThreadPool, work_module, WorkerThread} from '../../../dist/index.js';
import {children, cleanUpAfterEach, failure, newPool, work} from '../../fixtures/helpers.js';

const task = () => Gio.Task.new(null, null, null);

describe('A wrong argument [whole]', () => {
    cleanUpAfterEach();

    const cases = [
        [TypeError, 'name', () => WorkerThread.new()],
        [TypeError, 'name', () => WorkerThread.new('a\0b')],
        [TypeError, 'options', () => new WorkerThread('name')],
        [TypeError, 'max_threads', () => new WorkerThread({max_threads: 2})],
        [TypeError, 'interpreter', () => new WorkerThread({interpreter: 1})],
        [TypeError, 'env', () => new WorkerThread({env: ['A=1']})],
        [TypeError, 'env.A', () => new WorkerThread({env: {A: 1}})],
        [TypeError, 'env', () => new WorkerThread({env: {'A=B': ''}})],
        [RangeError, 'niceness', () => new WorkerThread({niceness: 20})],
        [RangeError, 'max_queued', () => new WorkerThread({max_queued: -1})],
        [TypeError, 'func', () => ThreadPool.new(() => {}, null, 1, false)],
        [TypeError, 'item_free_func', () => ThreadPool.new_full(work.echo, null, 'free', 1, false)],
        [RangeError, 'max_threads', () => ThreadPool.new(work.echo, null, -2, false)],
        [RangeError, 'max_threads', () => ThreadPool.new(work.echo, null, -1, true)],
        [TypeError, 'exclusive', () => ThreadPool.new(work.echo, null, 1)],
        [RangeError, 'max_threads', () => ThreadPool.set_max_unused_threads(-2)],
        [RangeError, 'interval', () => ThreadPool.set_max_idle_time(-1)],
        [TypeError, 'specifier', () => work_module()],
        [TypeError, 'specifier', () => work_module('https://example.invalid/work.js')],
        [TypeError, 'base', () => work_module('./work.js')],
        [TypeError, 'resources', () => work_module('/work.js', null, {resources: 'a.gresource'})],
        [TypeError, 'task', () => propagate_value({})],
        [TypeError, 'task', () => propagate_value(task())],
        [RangeError, 'priority', pool => pool.queue(2 ** 31, work.script, task())],
        [TypeError, 'priority', pool => pool.queue('0', work.script, task())],
        [TypeError, 'work_func', pool => pool.queue(0, () => {}, task())],
        [TypeError, 'task', pool => pool.queue(0, work.script, {})],
        [TypeError, 'func', pool => pool.run('echo')],
        [TypeError, 'func', pool => pool.run(work)],
        [TypeError, 'options', pool => pool.run(work.echo, 1, new Gio.Cancellable())],
        [TypeError, 'priorty', pool => pool.run(work.echo, 1, {priorty: 1})],
        [RangeError, 'priority', pool => pool.run(work.echo, 1, {priority: NaN})],
        [TypeError, 'cancellable', pool => pool.run(work.echo, 1, {cancellable: {}})],
        [TypeError, 'progress', pool => pool.run(work.echo, 1, {progress: 1})],
        [RangeError, 'timeout', pool => pool.run(work.echo, 1, {timeout: -1})],
        [TypeError, 'kill_on_cancel', pool => pool.run(work.echo, 1, {kill_on_cancel: 1})],
        [TypeError, 'iterable', pool => pool.map(work.echo, 5)],
        [TypeError, 'func', pool => pool.push(1)],
        [RangeError, 'max_threads', pool => pool.set_max_threads(1.5)],
        [TypeError, 'compare', pool => pool.set_sort_function('name')],
        [TypeError, 'immediate', pool => pool.free()],
        [TypeError, 'wait', pool => pool.free(true)],
        [TypeError, 'cancellable', pool => pool.shutdown_async('now')],
        [TypeError, 'callback', pool => pool.shutdown_async(null, 1)],
        [TypeError, 'result', pool => pool.shutdown_finish(task())],
        [TypeError, 'result', pool => pool.drain_finish(null)],
    ];
    for (const [Class, name, action] of cases) {
        it(`is a ${Class.name} that names ${name}, and changes nothing: ${action}`, async () => {
            const pool = newPool({max_threads: 0});
            const error = await failure(new Promise(resolve => resolve(action(pool))));
            expect(error).toBeInstanceOf(Class);
            expect(error.message).toContain(name);
            expect([children(), pool.unprocessed(), pool.set_max_threads(0)]).toEqual([[], 0, true]);
        });
    }

    it('is not made of an option that is undefined', () => {
        const options = {name: undefined, func: undefined, env: undefined, max_threads: undefined, exclusive: undefined, niceness: undefined};
        expect(newPool(options).exclusive).toBeFalse();
    });
});
