import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {checkFunc} from '../../api/references.js';
import type {SetupWithData, WorkFunc} from '../../api/types.js';
import {EarlyFiles} from '../../channel/early-files.js';
import {MAX_SIMPLE_BYTES} from '../../channel/payload.js';
import {checkBoolean, checkCallback, checkInteger, checkOptions, INT_MAX} from '../../common/checks.js';
import {cancelledError, describeFully, ioError, isIoError} from '../../common/errors.js';
import {callUser, warn} from '../../common/log.js';
import {guard} from '../../platform/old-collector/host.js';
import {registerType} from '../../platform/register-type.js';
import type {Backend} from '../../tasks/backend.js';
import type {Ending} from '../../process/task.js';
import {FullExecutor} from '../executor.js';
import type {HostCalls} from '../host-calls/types.js';
import {ALL_OPTIONS, createBackend, isGiven} from '../host.js';
import {shareWorkers} from '../reuse/host.js';
import {destroyUnused, trimUnused} from '../reuse/unused.js';
import type {LiteralHint} from '../types.js';
import {block, contextForWaiting} from './blocking.js';
import {box, unboxing, type Handler} from './boxing.js';
import {PushTask, type OnFailure} from './push.js';
import {SortedHeap, type Compare} from './sorted-heap.js';
import type {PoolFunc, ThreadPoolOptions} from './types.js';

const POOL_OPTIONS = ['func', 'item_free_func', 'max_threads', 'exclusive', ...ALL_OPTIONS];

/** How far a pool with `max_threads` -1 grows, unless there are more processors. */
const ON_DEMAND_WORKERS = 64;

/** How many pools have not closed. When the last of them is destroyed, so are all unused workers. */
let openPools = 0;

/** The open pools that can share no workers, and so keep their own idle ones for `get_max_idle_time()`. */
const keepingPools = new Set<Backend>();

function workerLimit(maxThreads: unknown, exclusive: boolean): number {
    const limit = checkInteger('max_threads', maxThreads, -1, INT_MAX);
    if (limit === -1 && exclusive)
        throw new RangeError('max_threads cannot be -1 on an exclusive pool');
    return limit === -1 ? Math.max(ON_DEMAND_WORKERS, GLib.get_num_processors()) : limit;
}

/** A pool of worker processes, after GLib's GThreadPool. */
export class ThreadPool<Data = unknown, UserData = unknown, Host = unknown> extends FullExecutor<UserData, Host> {
    readonly #backend: Backend;
    readonly #heap: SortedHeap;
    /** Pushed items have to start without the main loop, as in GLib. */
    readonly #pushedFiles = new EarlyFiles(MAX_SIMPLE_BYTES);
    readonly #func: WorkFunc<Data, unknown, UserData, unknown, HostCalls<Host>> | null;
    readonly #itemFreeFunc: ((data: never) => void) | null;
    readonly #onFailure: OnFailure = (item, ending, error) => this.#pushFailed(item, ending, error);
    #maxThreads: number;
    /** The error with which `free` dropped the waiting items. */
    #freeError: GLib.Error | null = null;

    /**
     * An exclusive pool starts its workers at once, without waiting for them. Throws `BAD_DATA` if `user_data`
     * cannot be sent.
     */
    constructor(options: ThreadPoolOptions<Data, UserData, Host> | LiteralHint);
    /** The same, for `user_data` that gets its type from the parameter of `setup`. */
    constructor(options: ThreadPoolOptions<Data, NoInfer<UserData>, Host> & SetupWithData<UserData>);
    /** The same, where there may be no options. */
    constructor(options?: ThreadPoolOptions<Data, UserData, Host>);
    constructor(options: ThreadPoolOptions<Data, UserData, Host>) {
        const checked = checkOptions(options, POOL_OPTIONS);
        const {func = null, item_free_func, max_threads = GLib.get_num_processors(), exclusive = false} = checked;
        if (func !== null)
            checkFunc('func', func);
        const itemFreeFunc = checkCallback('item_free_func', item_free_func);
        const workers = workerLimit(max_threads, checkBoolean('exclusive', exclusive));
        const heap = new SortedHeap();
        const backend = createBackend(checked, {workers, exclusive}, heap);
        if (!exclusive && !shareWorkers(backend, checked) && !isGiven(checked, 'max_idle_time')) {
            backend.pool.features.idleTime = (): number => GLib.ThreadPool.get_max_idle_time() || Infinity;
            keepingPools.add(backend);
        }

        super(backend);
        this.#backend = backend;
        this.#heap = heap;
        this.#func = func;
        this.#itemFreeFunc = itemFreeFunc;
        this.#maxThreads = max_threads;

        openPools++;
        const countClosed = (): void => {
            if (backend.state === 'closed' && backend.pool.observers.delete(countClosed)) {
                openPools--;
                keepingPools.delete(backend);
            }
        };
        backend.pool.observers.add(countClosed);
    }

    /** Makes a pool whose `push` runs `func`. */
    static new<Data, UserData>(
        func: WorkFunc<Data, unknown, UserData>, user_data: NoInfer<UserData>, max_threads: number, exclusive: boolean,
    ): ThreadPool<Data, UserData> {
        return ThreadPool.new_full(func, user_data, null, max_threads, exclusive);
    }

    /** Like `new`, with a function that gets each pushed item that will never run. */
    static new_full<Data, UserData>(
        func: WorkFunc<Data, unknown, UserData>, user_data: NoInfer<UserData>,
        item_free_func: ((data: NoInfer<Data>) => void) | null, max_threads: number, exclusive: boolean,
    ): ThreadPool<Data, UserData> {
        workerLimit(max_threads, checkBoolean('exclusive', exclusive)); // Neither has a default here.
        return new ThreadPool({func, user_data, item_free_func, max_threads, exclusive});
    }

    /** Sets how many unused workers, and unused GLib threads, are kept. -1 means no limit. */
    static set_max_unused_threads(max_threads: number): void {
        GLib.ThreadPool.set_max_unused_threads(checkInteger('max_threads', max_threads, -1, INT_MAX));
        trimUnused();
    }

    /** How many unused workers are kept, or -1 for no limit. */
    static get_max_unused_threads(): number {
        return GLib.ThreadPool.get_max_unused_threads();
    }

    /** Sets the milliseconds after which an unused worker, or GLib thread, stops. 0 means never. */
    static set_max_idle_time(interval: number): void {
        GLib.ThreadPool.set_max_idle_time(checkInteger('interval', interval, 0, 2 ** 32 - 1));
        trimUnused();
        keepingPools.forEach(backend => backend.idleTimeChanged());
    }

    /** The milliseconds after which an unused worker stops, or 0 for never. */
    static get_max_idle_time(): number {
        return GLib.ThreadPool.get_max_idle_time();
    }

    /** Stops the unused workers, and GLib's unused threads. */
    static stop_unused_threads(): void {
        GLib.ThreadPool.stop_unused_threads();
        trimUnused(0);
    }

    /** The number of idle workers that no pool holds. */
    static get_num_unused_threads(): number {
        return trimUnused();
    }

    /** The function that `push` runs. */
    get func(): PoolFunc<Data, UserData, Host> | null {
        return this.#func as PoolFunc<Data, UserData, Host> | null;
    }

    /** The user data as it was given. Workers have copies. */
    get user_data(): UserData {
        return this.#backend.settings.userData as UserData;
    }

    /** Whether the pool starts all its workers at once. It keeps them, unless it has `max_idle_time`. */
    get exclusive(): boolean {
        return this.#backend.settings.exclusive;
    }

    /** The same as `exclusive`. */
    get_exclusive(): boolean {
        return this.exclusive;
    }

    /**
     * Runs `func` on a copy of the data. Returns true, or throws if the item is refused. If the item fails later, the
     * pool emits `task-failed`.
     */
    push(data: Data): boolean {
        const func = checkFunc('The pool\'s func', this.#func);
        this.#backend.submit(new PushTask(this.#backend, func, data, this.#pushedFiles, this.#onFailure));
        return true;
    }

    /**
     * Sets the most workers at a time: 0 freezes the pool, and -1 grows it on demand. Running tasks are
     * never interrupted. Returns false, and changes nothing, on a pool that was freed or shut down.
     */
    set_max_threads(max_threads: number): boolean {
        const limit = workerLimit(max_threads, this.exclusive);
        if (this.#backend.state !== 'open')
            return false;
        this.#maxThreads = max_threads;
        this.#backend.setLimit(limit);
        return true;
    }

    /** The limit as it was set. */
    get_max_threads(): number {
        return this.#maxThreads;
    }

    /** The number of workers that the pool holds: starting, busy or idle. */
    get_num_threads(): number {
        return this.#backend.countWorkers();
    }

    /**
     * Orders tasks of equal priority, those already waiting too. `compare` runs in this process. Ties keep queue
     * order.
     */
    set_sort_function(compare: ((a: Data, b: Data) => number) | null): void {
        const checked = checkCallback('compare', compare) as Compare | null;
        this.#backend.reorder(() => this.#heap.sortBy(checked));
    }

    /** Makes this waiting item (by identity) start next. Returns false if it is not waiting. */
    move_to_front(data: Data): boolean {
        const backend = this.#backend;
        // Inside the sort function the move has to wait, and this is the best answer there is.
        const find = (): unknown => this.#heap.find(data) ?? backend.look().sent.find(({item}) => item === data);
        let isFound = backend.isChanging && find() !== undefined;
        backend.reorder(() => (isFound = this.#heap.moveToFront(data)));
        return isFound;
    }

    /**
     * Accepts no more tasks, cancels streams, and lets the workers go.
     *
     * @param immediate give waiting items to `item_free_func`, instead of running them
     * @param wait block until that is done. Never do this in GNOME Shell.
     */
    free(immediate: boolean, wait: boolean): void {
        const backend = this.#backend;
        checkBoolean('immediate', immediate);
        if (checkBoolean('wait', wait) && backend.isChanging)
            throw ioError('WOULD_BLOCK', 'free() cannot wait inside the sort function');
        if (!immediate && this.#maxThreads === 0 && backend.countWaiting() > 0) {
            throw ioError('WOULD_BLOCK',
                'A frozen pool cannot run its items: raise max_threads, or pass immediate');
        }

        const context = wait ? contextForWaiting() : null;
        const error = this.#freeError ??= cancelledError(`${this.name} was freed`);
        backend.flushAfter(() => {
            backend.close(error, immediate);
            // A task that counted as running can come back to wait, if its worker dies before it has begun.
            if (backend.state === 'draining' && this.#maxThreads === 0)
                backend.setLimit(1);
            if (context)
                block(backend, context);
        });
    }

    /**
     * Kills the workers, and fails every task with `CANCELLED`. It also kills the unused workers that this pool
     * has left. The last open pool kills every unused worker.
     */
    override destroy(): void {
        super.destroy();
        destroyUnused(openPools === 0 ? null : this.#backend.pool.info.id);
    }

    /** `task-failed` is emitted when a pushed item fails. Without a handler, the failure is logged. */
    override connect(signal: 'task-failed', handler: (pool: this, data: Data, error: unknown) => void): number;
    override connect(signal: string, handler: (pool: this, pspec: GObject.ParamSpec) => void): number;
    override connect(signal: string, handler: Handler): number {
        return super.connect(signal, unboxing(signal, handler));
    }

    /** Like `connect`, for a handler that runs after the others. */
    override connect_after(signal: 'task-failed', handler: (pool: this, data: Data, error: unknown) => void): number;
    override connect_after(signal: string, handler: (pool: this, pspec: GObject.ParamSpec) => void): number;
    override connect_after(signal: string, handler: Handler): number {
        return super.connect_after(signal, unboxing(signal, handler));
    }

    #pushFailed(item: unknown, ending: Ending, error: unknown): void {
        if (ending !== 'error' && this.#itemFreeFunc)
            callUser('item_free_func', this.#itemFreeFunc, item as never);
        if (error !== null && error === this.#freeError)
            return;

        const closedByCaller = this.#backend.state !== 'open' && isIoError(error, 'CANCELLED');
        const signal = GObject.signal_lookup('task-failed', ThreadPool.$gtype);
        const name = this.#func?.name;
        guard();
        if (GObject.signal_has_handler_pending(this, signal, 0, false))
            this.emit('task-failed', box(item), box(error));
        else if (!closedByCaller)
            warn(`${this.name}: ${name} failed, and nobody listens to task-failed: ${describeFully(error)}`);
    }

    static {
        const param_types = [GObject.TYPE_JSOBJECT, GObject.TYPE_JSOBJECT];
        registerType(this, 'ThreadPool', {Signals: {'task-failed': {param_types}}});
    }
}
