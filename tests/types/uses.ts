// Compiled against the packed library, and never run. Each expected error must really be one.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import type GObject from 'gi://GObject';

import {propagate_value, register_class, ThreadPool, work_module, WorkerError, WorkerThread} from 'gjs-workers';
import type {EachOptions, MapOptions, SettledResult, Stats, WorkerTask} from 'gjs-workers';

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

// A plain ThreadPool takes any item, so a pool of numbers cannot stand for one. These take it instead.
declare const plain: ThreadPool, numbers: ThreadPool<number>;
plain.push('text');
// @ts-expect-error: the line above would then push text
export const widened: ThreadPool = numbers;
declare function stop<Data, UserData, Host>(pool: ThreadPool<Data, UserData, Host>): void;
stop(numbers);
stop(pool);
export const members: Pick<ThreadPool, 'run' | 'destroy'>[] = [plain, numbers, pool];

is<AsyncIterableIterator<Doc>>()(worker.stream(work.search, 'cat', {timeout: 1}));
is<AsyncIterableIterator<Gio.FileInfo>>()(pool.stream(work.watch, '/', {progress: done => is<number>()(done)}));
is<AsyncIterableIterator<Doc>>()(pool.map(work.fetchDoc, [1], {ordered: false}));
is<Promise<Doc[]>>()(worker.run(work.copy, '/', {progress: ({done}) => is<number>()(done)}));
is<void>()(worker.update_cpu_priority(null, GLib.PRIORITY_LOW));

const state = {setup: work.open, teardown: work.close, user_data: {factor: 2}, max_tasks: 9, max_memory: 1 << 30};
is<Promise<number>>()(new WorkerThread(state).run(work.scale, 1));
is<Promise<number>>()(new ThreadPool(state).run(work.scale, 1));

const changing = {setup: work.open, teardown: work.close, make_user_data: () => ({factor: 2})};
is<WorkerThread<{factor: number}>>()(new WorkerThread(changing));
is<ThreadPool<unknown, {factor: number}>>()(new ThreadPool({setup: work.open, make_user_data: () => ({factor: 2})}));
is<Promise<number>>()(new WorkerThread({make_user_data: () => ({factor: 2, more: ''})}).run(work.scale, 1));
new ThreadPool({func: work.scale, make_user_data: () => ({factor: 2})}).push(1);

const each: EachOptions = {timeout: 1, cancellable: new Gio.Cancellable()};
is<Promise<Doc[]>>()(worker.run_on_each(work.fetchDoc, 1, each));
is<Promise<Date[]>>()(worker.run_on_each(work.now));
is<Promise<Doc[][]>>()(worker.run_on_each(work.copy, '/'));
is<Promise<number[]>>()(new ThreadPool(changing).run_on_each(work.scale, 1, {cancellable: null}));

type Settled<Item, Result> = AsyncIterableIterator<SettledResult<Item, Result>>;
declare const rows: (Doc & {row: number})[], lateRows: AsyncGenerator<Doc & {row: number}>, flag: boolean, mapOptions: MapOptions;
is<Settled<number, Doc>>()(worker.map(work.fetchDoc, [1, 2], {settled: true}));
is<Settled<string, Doc[]>>()(pool.map(work.copy, new Set(['/']), {settled: true, ordered: false, progress: ({done}) => is<number>()(done)}));
is<Settled<Doc & {row: number}, number>>()(worker.map(work.index, rows, {settled: true}));
is<Settled<Doc & {row: number}, number>>()(worker.map(work.index, lateRows, {settled: true}));
worker.map(work.sort, [{by: 'name'}], {settled: true});
is<AsyncIterableIterator<Doc>>()(worker.map(work.fetchDoc, [1], {settled: false}));
is<AsyncIterableIterator<Doc>>()(worker.map(work.fetchDoc, [1], mapOptions));
is<AsyncIterableIterator<Doc | SettledResult<number, Doc>>>()(worker.map(work.fetchDoc, [1], {settled: flag}));

export function narrow(result: SettledResult<string, Doc>) {
    is<string>()(result.item);
    if (result.status === 'fulfilled')
        is<Doc>()(result.value);
    else
        is<unknown>()(result.reason);
    // @ts-expect-error: only a fulfilled one has a value
    return result.value;
}

is<Stats>()(worker.get_stats());
is<Record<'workers' | 'running' | 'waiting' | 'succeeded' | 'failed' | 'workers_started' | 'wait_ms' | 'run_ms', number>>()({...pool.get_stats()});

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
// @ts-expect-error: wrong made user data for the setup
new WorkerThread({setup: work.open, make_user_data: () => ({factor: '2'})});
// @ts-expect-error: and for the func
new ThreadPool({func: work.scale, make_user_data: () => 2});
// @ts-expect-error: and for a task
new ThreadPool({make_user_data: () => 2}).run(work.scale, 1);
// @ts-expect-error: it is not awaited
new ThreadPool({setup: work.open, make_user_data: async () => ({factor: 2})});
// @ts-expect-error: it gets no argument
new ThreadPool({make_user_data: (index: number) => index});
// @ts-expect-error: wrong data for each worker
worker.run_on_each(work.count, 1);
// @ts-expect-error: missing data for each worker
worker.run_on_each(work.count);
// @ts-expect-error: run_on_each has no priority
worker.run_on_each(work.count, '', {priority: 1});
// @ts-expect-error: run_on_each takes no generator
worker.run_on_each(work.search, '');
// @ts-expect-error: no user data for run_on_each
worker.run_on_each(work.scale, 1);
// @ts-expect-error: wrong items for a settled map
worker.map(work.count, [1], {settled: true});
// @ts-expect-error: wrong async items too
worker.map(work.count, lateRows, {settled: true});
// @ts-expect-error: and a wrong literal
worker.map(work.sort, [{by: 'date'}], {settled: true});
// @ts-expect-error: only map settles
worker.run(work.count, '', {settled: true});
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
