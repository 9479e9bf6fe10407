import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {cancelledError} from '../common/errors.js';
import {registerType} from '../platform/register-type.js';
import {notify} from '../platform/signals.js';
import {Cancellations} from '../tasks/cancellations.js';
import {runOnEach} from '../features/each/host.js';
import {queueTask, RESULT} from '../tasks/gio-task.js';
import {Mapping} from '../features/map/mapping.js';
import type {Backend} from '../tasks/backend.js';
import {RunTask} from '../tasks/run.js';
import type {Callback} from '../tasks/run.js';
import {readStats} from '../features/stats/host.js';
import {openStream} from '../features/stream/host.js';
import {finishAsync, startAsync} from './async.js';
import {checkBoolean, wrongType} from '../common/checks.js';
import {checkPriority, readRunOptions, RUN_OPTIONS} from './options.js';
import type {
    DataArgs, EachOptions, ItemsFor, MapOptions, RunOptions, SettledResult, Stats, StreamFunc, TaskFunc, WorkFunc,
} from './types.js';
import {checkFunc} from './references.js';

/** What WorkerThread and ThreadPool have in common. Waiting tasks start in (priority, queue order) order. */
export class Executor<UserData = unknown> extends GObject.Object {
    /** The workers' name in `ps` and in debug output. Construct-only. */
    declare readonly name: string;

    readonly #backend: Backend;
    readonly #draining = new Set<Gio.Task>();
    readonly #shuttingDown: Gio.Task[] = [];
    readonly #drainCancellations = new Cancellations<Gio.Task>(tasks => this.#finishDrains(tasks));
    #wasBusy = false;
    /** Ends the waits, unless more work has come since it was planned. */
    #drainCheck: (() => void) | null = null;

    /** @internal */
    constructor(backend: Backend) {
        super({name: backend.settings.name});
        this.#backend = backend;
        backend.observers.add(() => this.#changed());
        backend.scheduler.setLimit(backend.settings.workers);
    }

    /** Whether a task is waiting or running. It notifies. */
    get busy(): boolean {
        return this.#backend.scheduler.isBusy;
    }

    /**
     * Runs a GTask-style function, which completes `task`. The task's callback is never called from
     * inside this method. A task that is cancelled while it waits still runs.
     */
    queue<Data>(
        priority: number, work_func: TaskFunc<Data, unknown>, task: Gio.Task, ...task_data: DataArgs<NoInfer<Data>>
    ): void;
    queue(priority: number, work_func: unknown, task: Gio.Task, task_data?: unknown): void {
        const checked = checkPriority(priority), func = checkFunc('work_func', work_func);
        if (!(task instanceof Gio.Task))
            throw wrongType('task', 'a Gio.Task', task);
        if (Reflect.has(task, RESULT) || task.get_completed())
            throw new TypeError('task has been queued or returned before');
        queueTask(this.#backend, checked, func, task, task_data);
    }

    /** Runs a plain function on a copy of the data. Every failure, a wrong argument too, is a rejection. */
    run<Data, Result, Progress = unknown>(
        func: WorkFunc<Data, Result, UserData, Progress>,
        ...args: DataArgs<NoInfer<Data>, [options: RunOptions<NoInfer<Progress>>]>
    ): Promise<Result>;
    run(func: unknown, data?: unknown, options?: RunOptions): Promise<unknown> {
        return new Promise((resolve, reject) => {
            new RunTask(this.#backend, checkFunc('func', func), data, readRunOptions(options), resolve, reject).start();
        });
    }

    /**
     * Runs a generator function as one task, and yields every value that it yields. Nothing starts until
     * the first is asked for, and a slow reader pauses the function. A `break` ends it at its next `yield`.
     */
    stream<Data, Item, Progress = unknown>(
        func: StreamFunc<Data, Item, UserData, Progress>,
        ...args: DataArgs<NoInfer<Data>, [options: RunOptions<NoInfer<Progress>>]>
    ): AsyncIterableIterator<Item>;
    stream(func: unknown, data?: unknown, options?: RunOptions): AsyncIterableIterator<unknown> {
        return openStream(this.#backend, checkFunc('func', func), data, readRunOptions(options));
    }

    /** Like `map` without `settled`, but each item gives its outcome, and one that fails ends nothing else. */
    map<Data, Result, Progress = unknown, Item = Data>(
        func: WorkFunc<Data, Result, UserData, Progress>, iterable: ItemsFor<Data, Item>,
        options: MapOptions<NoInfer<Progress>, true> & {settled: true},
    ): AsyncIterableIterator<SettledResult<Item, Result>>;
    /**
     * Runs a plain function on each item, and yields the results, by default in input order. It reads only
     * a bounded way ahead, so the input may be endless. An error or a `break` cancels the rest.
     */
    map<Data, Result, Progress = unknown>(
        func: WorkFunc<Data, Result, UserData, Progress>,
        iterable: Iterable<NoInfer<Data>> | AsyncIterable<NoInfer<Data>>, options?: MapOptions<NoInfer<Progress>>,
    ): AsyncIterableIterator<Result>;
    /** For a `settled` that is known only at run time. */
    map<Data, Result, Progress = unknown, Item = Data>(
        func: WorkFunc<Data, Result, UserData, Progress>, iterable: ItemsFor<Data, Item>,
        options?: MapOptions<NoInfer<Progress>, boolean>,
    ): AsyncIterableIterator<Result | SettledResult<Item, Result>>;
    map(
        func: unknown, iterable: Iterable<unknown> | AsyncIterable<unknown>, options?: MapOptions<unknown, boolean>,
    ): AsyncIterableIterator<unknown> {
        const ref = checkFunc('func', func);
        if (![Symbol.asyncIterator, Symbol.iterator].some(key => typeof Object(iterable)[key] === 'function'))
            throw wrongType('iterable', 'an iterable or an async iterable', iterable);
        const settings = readRunOptions(options, [...RUN_OPTIONS, 'ordered', 'settled']);
        const {ordered = true, settled = false} = options ?? {};
        checkBoolean('ordered', ordered);
        checkBoolean('settled', settled);
        return new Mapping(this.#backend, ref, {...settings, ordered, settled}).results(iterable);
    }

    /** Runs a plain function once in each worker that the pool has, before every later task, and gives the results. */
    run_on_each<Data, Result, Progress = unknown>(
        func: WorkFunc<Data, Result, UserData, Progress>, ...args: DataArgs<NoInfer<Data>, [options: EachOptions]>
    ): Promise<Result[]>;
    run_on_each(func: unknown, data?: unknown, options?: EachOptions): Promise<unknown[]> {
        return new Promise((resolve, reject) => {
            const ref = checkFunc('func', func), settings = readRunOptions(options, ['timeout', 'cancellable']);
            runOnEach(this.#backend, ref, data, settings, resolve as Callback, reject);
        });
    }

    /** Counts of workers and tasks, and the time that tasks have taken, in a new object. */
    get_stats(): Stats {
        return readStats(this.#backend);
    }

    /**
     * Sets the workers' CPU priority until the next call: their own niceness for `GLib.PRIORITY_DEFAULT`, and 15 for
     * any other. It never blocks. To go back it asks RealtimeKit; if that fails, a worker stays as it is.
     */
    update_cpu_priority(system_bus_connection: Gio.DBusConnection | null, priority: number): void {
        if (system_bus_connection !== null && !(system_bus_connection instanceof Gio.DBusConnection))
            throw wrongType('system_bus_connection', 'a Gio.DBusConnection or null', system_bus_connection);
        this.#backend.updateCpuPriority(system_bus_connection, checkPriority(priority) !== GLib.PRIORITY_DEFAULT);
    }

    /** The number of tasks that are waiting. Running ones do not count. */
    unprocessed(): number {
        return this.#backend.scheduler.countWaiting();
    }

    /** Resolves once nothing is waiting or running. Cancelling ends the wait, and leaves the tasks alone. */
    drain_async(cancellable?: Gio.Cancellable | null): Promise<boolean>;
    /** Calls back once nothing is waiting or running. Cancelling ends the wait, and leaves the tasks alone. */
    drain_async(cancellable: Gio.Cancellable | null, callback: (source: this, result: Gio.AsyncResult) => void): void;
    drain_async(cancellable?: unknown, callback?: unknown): Promise<boolean> | void {
        return startAsync(this, 'drain_async', [cancellable, callback], task => {
            if (task.return_error_if_cancelled())
                return;
            this.#draining.add(task);
            if (task.get_cancellable())
                this.#drainCancellations.add(task.get_cancellable()!, task);
            this.#changed();
        });
    }

    /** Returns true, or throws `CANCELLED`. */
    drain_finish(result: Gio.AsyncResult): boolean {
        return finishAsync(this, 'drain_async', result);
    }

    /**
     * Lets running tasks finish, fails waiting ones and streams with `CANCELLED`, and resolves when the workers
     * are gone.
     */
    shutdown_async(cancellable?: Gio.Cancellable | null): Promise<boolean>;
    /**
     * Lets running tasks finish, and fails waiting ones and streams with `CANCELLED`. Calls back when the
     * workers are gone, after every task's callback. Cancelling only makes `shutdown_finish` throw.
     */
    shutdown_async(
        cancellable: Gio.Cancellable | null, callback: (source: this, result: Gio.AsyncResult) => void,
    ): void;
    shutdown_async(cancellable?: unknown, callback?: unknown): Promise<boolean> | void {
        return startAsync(this, 'shutdown_async', [cancellable, callback], task => {
            this.#shuttingDown.push(task);
            this.#backend.close(cancelledError(`${this.name} was shut down`), true);
        });
    }

    /** Returns true, or throws `CANCELLED`. */
    shutdown_finish(result: Gio.AsyncResult): boolean {
        return finishAsync(this, 'shutdown_async', result);
    }

    /**
     * Kills the workers, and fails every task with `CANCELLED`. Synchronous and repeatable, for an extension's
     * `disable()`.
     */
    destroy(): void {
        const {scheduler, loop} = this.#backend;
        const error = cancelledError(`${this.name} was destroyed`);
        this.#backend.destroyError = error;
        loop.stopTakingTurns();
        this.#backend.flushAfter(() => scheduler.destroy(error));
    }

    #changed(): void {
        const {scheduler, completions} = this.#backend;
        if (this.#wasBusy !== scheduler.isBusy) {
            this.#wasBusy = !this.#wasBusy;
            this.#drainCheck = null;
            notify(this, 'busy');
        }

        if (this.#draining.size > 0 && !this.#drainCheck && !scheduler.isBusy) {
            const check = this.#drainCheck = (): void => {
                if (this.#drainCheck !== check)
                    return;
                this.#drainCheck = null;
                this.#finishDrains([...this.#draining]);
            };
            completions.afterAll(check);
        }

        if (scheduler.state === 'closed') {
            for (const task of this.#shuttingDown.splice(0))
                completions.afterAll(() => completions.complete(task, true));
        }
    }

    #finishDrains(tasks: Gio.Task[]): void {
        for (const task of tasks) {
            if (!this.#draining.delete(task))
                continue;
            if (task.get_cancellable())
                this.#drainCancellations.delete(task.get_cancellable()!, task);
            this.#backend.completions.complete(task, true);
        }
    }

    static {
        const {READABLE, READWRITE, CONSTRUCT_ONLY} = GObject.ParamFlags;
        const {ParamSpec} = GObject;
        const name = ParamSpec.string('name', 'Name', 'The name of the workers', READWRITE | CONSTRUCT_ONLY, '');
        const busy = ParamSpec.boolean('busy', 'Busy', 'Whether a task is waiting or running', READABLE, false);
        registerType(this, 'Executor', {GTypeFlags: GObject.TypeFlags.ABSTRACT, Properties: {name, busy}});
    }
}
