// The list of the features that are methods. Each method only passes its arguments on to the feature's folder.

import type Gio from 'gi://Gio';
import GObject from 'gi://GObject';

import {Executor} from '../api/executor.js';
import type {DataArgs, RunOptions, StreamFunc, WorkFunc} from '../api/types.js';
import {registerType} from '../platform/register-type.js';
import type {Backend} from '../tasks/backend.js';
import {manageCpuPriority, type UpdateCpuPriority} from './cpu-priority/host.js';
import {runOnEach} from './each/host.js';
import type {EachOptions} from './each/types.js';
import type {HostCalls} from './host-calls/types.js';
import {openMap} from './map/host.js';
import type {ItemsFor, MapOptions, SettledResult} from './map/types.js';
import {readStats} from './stats/host.js';
import type {Stats} from './stats/types.js';
import {openStream} from './stream/host.js';

/** The methods that a WorkerThread and a ThreadPool have in the whole library, beside those of the core. */
export class FullExecutor<UserData = unknown, Host = unknown> extends Executor<UserData, HostCalls<Host>> {
    readonly #backend: Backend;
    #updateCpuPriority: UpdateCpuPriority | null = null;

    /** @internal */
    constructor(backend: Backend) {
        super(backend);
        this.#backend = backend;
    }

    /**
     * Runs a generator function as one task, and yields every value that it yields. Nothing starts until
     * the first is asked for, and a slow reader pauses the function. A `break` ends it at its next `yield`.
     */
    stream<Data, Item, Progress = unknown>(
        func: StreamFunc<Data, Item, UserData, Progress, HostCalls<Host>>,
        ...args: DataArgs<NoInfer<Data>, [options: RunOptions<NoInfer<Progress>>]>
    ): AsyncIterableIterator<Item>;
    stream(func: unknown, data?: unknown, options?: RunOptions): AsyncIterableIterator<unknown> {
        return openStream(this.#backend, func, data, options);
    }

    /** Runs a plain function on each item, and yields each outcome. An item that fails ends nothing else. */
    map<Data, Result, Progress = unknown, Item = Data>(
        func: WorkFunc<Data, Result, UserData, Progress, HostCalls<Host>>, iterable: ItemsFor<Data, Item>,
        options: MapOptions<NoInfer<Progress>, true> & {settled: true},
    ): AsyncIterableIterator<SettledResult<Item, Result>>;
    /**
     * Runs a plain function on each item, and yields the results, by default in input order. It reads only
     * a bounded way ahead, so the input may be endless. An error or a `break` cancels the rest.
     */
    map<Data, Result, Progress = unknown>(
        func: WorkFunc<Data, Result, UserData, Progress, HostCalls<Host>>,
        iterable: Iterable<NoInfer<Data>> | AsyncIterable<NoInfer<Data>>, options?: MapOptions<NoInfer<Progress>>,
    ): AsyncIterableIterator<Result>;
    /** Runs a plain function on each item, and yields results or outcomes, as `settled` says at run time. */
    map<Data, Result, Progress = unknown, Item = Data>(
        func: WorkFunc<Data, Result, UserData, Progress, HostCalls<Host>>, iterable: ItemsFor<Data, Item>,
        options?: MapOptions<NoInfer<Progress>, boolean>,
    ): AsyncIterableIterator<Result | SettledResult<Item, Result>>;
    map(func: unknown, iterable: unknown, options?: MapOptions<unknown, boolean>): AsyncIterableIterator<unknown> {
        return openMap(this.#backend, func, iterable, options);
    }

    /** Runs a plain function once in each worker that the pool has, before every later task, and gives the results. */
    run_on_each<Data, Result, Progress = unknown>(
        func: WorkFunc<Data, Result, UserData, Progress, HostCalls<Host>>,
        ...args: DataArgs<NoInfer<Data>, [options: EachOptions]>
    ): Promise<Result[]>;
    run_on_each(func: unknown, data?: unknown, options?: EachOptions): Promise<unknown[]> {
        return runOnEach(this.#backend, func, data, options);
    }

    /** Returns a new object with the numbers of workers and tasks, and the time that tasks have taken. */
    get_stats(): Stats {
        return readStats(this.#backend);
    }

    /**
     * Sets the workers' CPU priority until the next call: their own niceness for `GLib.PRIORITY_DEFAULT`, and 15 for
     * any other. It never blocks. To go back it asks RealtimeKit; if that fails, a worker stays as it is.
     */
    update_cpu_priority(system_bus_connection: Gio.DBusConnection | null, priority: number): void {
        this.#updateCpuPriority ??= manageCpuPriority(this.#backend);
        this.#updateCpuPriority(system_bus_connection, priority);
    }

    static {
        registerType(this, 'FullExecutor', {GTypeFlags: GObject.TypeFlags.ABSTRACT});
    }
}
