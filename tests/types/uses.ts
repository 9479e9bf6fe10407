// Compiled against the packed library, and never run. Each expected error must really be one.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import type GObject from 'gi://GObject';

import {propagate_value, register_class, ThreadPool, work_module, WorkerError, WorkerThread} from 'gjs-workers';
import type {WorkerTask} from 'gjs-workers';

import type {Doc} from './work.js';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(value: Actual, ...proof: Same<Actual, Expected> extends true ? [] : [never]) => void;

const work = work_module<typeof import('./work.js')>('./work.js', 'file:///main.js');
const worker = WorkerThread.new('types');
const task = Gio.Task.new(worker, null, (_source, result) => is<Doc>()(propagate_value<Doc>(result)));

is<Promise<number>>()(worker.run(work.count, 'book.txt', {priority: GLib.PRIORITY_LOW, progress: (_done: number) => {}}));
is<Promise<Doc>>()(worker.run(work.fetchDoc, 1));
is<Promise<Date>>()(worker.run(work.now));
is<Promise<boolean>>()(worker.run(work.maybe));
is<AsyncIterableIterator<Doc>>()(worker.map(work.fetchDoc, new Set([1])));
is<Promise<boolean>>()(worker.shutdown_async());
is<void>()(worker.shutdown_async(null, (self, result) => is<boolean>()(self.shutdown_finish(result))));
is<boolean>()(GLib.Error.new_literal(1, 1, '').matches(WorkerError.quark(), WorkerError.CRASHED));
worker.queue(0, work.load, task, 'doc.xml');
worker.queue(0, work.ping, task);
worker.connect('notify::busy', () => is<boolean>()(worker.busy));
export const object: GObject.Object = worker;

const pool = ThreadPool.new(work.scale, {factor: 2}, 2, false);
pool.push(1);
pool.set_sort_function((a, b) => a - b);
pool.connect('task-failed', (_pool, data) => is<number>()(data));
is<Promise<number>>()(pool.run(work.scale, 1));
is<Promise<number>>()(pool.run(work.count, ''));
is<Promise<Doc>>()(new ThreadPool().run(work.fetchDoc, 1));
new ThreadPool({func: work.count, item_free_func: path => is<string>()(path)}).push('');

is<AsyncIterableIterator<Doc>>()(worker.stream(work.search, 'cat', {timeout: 1}));
is<AsyncIterableIterator<Gio.FileInfo>>()(pool.stream(work.watch, '/', {progress: done => is<number>()(done)}));
is<AsyncIterableIterator<Doc>>()(pool.map(work.fetchDoc, [1], {ordered: false}));
is<Promise<Doc[]>>()(worker.run(work.copy, '/', {progress: ({done}) => is<number>()(done)}));
is<void>()(worker.update_cpu_priority(null, GLib.PRIORITY_LOW));

const state = {setup: work.open, teardown: work.close, user_data: {factor: 2}, max_tasks: 9, max_memory: 1 << 30};
is<Promise<number>>()(new WorkerThread(state).run(work.scale, 1));
is<Promise<number>>()(new ThreadPool(state).run(work.scale, 1));

export function explain(error: unknown) {
    if (error instanceof WorkerError)
        is<boolean>()(error.matches(WorkerError, WorkerError.CRASHED));
}

class Point {
    constructor(readonly x: number) {}
    static from_worker_data(x: number) {
        return new Point(x);
    }

    to_worker_data() {
        return this.x;
    }
}
register_class('Point', Point);

// @ts-expect-error: a generator needs stream
worker.run(work.search, 'cat');
// @ts-expect-error: an async one too
worker.map(work.watch, ['/']);
// @ts-expect-error: a plain function needs run
worker.stream(work.count, '');
// @ts-expect-error: wrong data for a stream
worker.stream(work.search, 1);
// @ts-expect-error: only map has an order
worker.run(work.count, '', {ordered: false});
// @ts-expect-error: wrong progress
worker.run(work.copy, '/', {progress: (_done: number) => {}});
// @ts-expect-error: wrong user data for the setup
new WorkerThread({setup: work.open, user_data: {factor: '2'}});
// @ts-expect-error: a generator cannot be a setup
new ThreadPool({setup: work.search, user_data: ''});
// @ts-expect-error: not a class
register_class('Point', new Point(1));
// @ts-expect-error: the helper itself can fail
is<Promise<string>>()(worker.run(work.count, ''));
// @ts-expect-error: wrong data
worker.run(work.count, 1);
// @ts-expect-error: missing data
worker.run(work.count);
// @ts-expect-error: data for a function that takes none
worker.run(work.now, 1);
// @ts-expect-error: no such export
worker.run(work.missing);
// @ts-expect-error: not a function
worker.run(work.LIMIT);
// @ts-expect-error: neither style
worker.run(work.add, 1);
// @ts-expect-error: a function, not a reference to one
worker.run((n: number) => n, 1);
// @ts-expect-error: the GTask style needs queue
worker.run(work.load, 'doc.xml');
// @ts-expect-error: the plain style needs run
worker.queue(0, work.count, task, 'book.txt');
// @ts-expect-error: wrong task data
worker.queue(0, work.load, task, 1);
// @ts-expect-error: missing task data
worker.queue(0, work.load, task);
// @ts-expect-error: no such option
worker.run(work.count, '', {priorty: 1});
// @ts-expect-error: wrong items
worker.map(work.count, [1]);
// @ts-expect-error: this WorkerThread has no user data
worker.run(work.scale, 1);
// @ts-expect-error: read-only
worker.busy = true;
// @ts-expect-error: wrong item
pool.push('1');
// @ts-expect-error: wrong user data
ThreadPool.new(work.scale, {factor: '2'}, 2, false);
// @ts-expect-error: a pool's func is of the plain style
ThreadPool.new(work.load, null, 2, false);
// @ts-expect-error: wrong result
export const wrongResult = (inner: WorkerTask<Doc>) => inner.return_value(1);
