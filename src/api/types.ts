import type Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

/** The second argument of a plain or generator function. */
export interface WorkContext<UserData = unknown, Progress = unknown> {
    /** Sees the caller's cancellation, even inside a synchronous loop. */
    readonly cancellable: Gio.Cancellable;
    /** Sends a value to the caller's `progress` callback. In a flood, only the latest values are sent. */
    readonly progress: (value: Progress) => void;
    /** This worker's copy of the pool's `user_data`. */
    readonly user_data: UserData;
}

/** The first argument of a GTask-style work function. The first return stands, and is delivered at once. */
export interface WorkerTask<Result = unknown> {
    /** Completes the task, for `propagate_boolean()`. */
    return_boolean(result: boolean): void;
    /** Completes the task, for `propagate_int()`. */
    return_int(result: number): void;
    /** Completes the task, for this library's `propagate_value()`. */
    return_value(result: Result): void;
    /** Fails the task. An error that is not a `GLib.Error` arrives as `WorkerError.EXCEPTION`. */
    return_error(error: GLib.Error | Error): void;
    /** Fails the task with a new `GLib.Error`. */
    return_new_error_literal(
        domain: GLib.Quark | (abstract new (...args: never[]) => GLib.Error), code: number, message: string,
    ): void;
    /** Fails the task with `CANCELLED` if it was cancelled, and says whether it was. */
    return_error_if_cancelled(): boolean;
    /** Whether an error was returned, or the task is cancelled and has `check_cancellable` set. */
    had_error(): boolean;
    /** The name of the caller's `Gio.Task`. */
    get_name(): string | null;
    /** The priority of the caller's `Gio.Task` or, if that is the default, the one given to `queue`. */
    get_priority(): number;
    /** As the caller's `Gio.Task` had it when it was queued. */
    get_check_cancellable(): boolean;
    /** As the caller's `Gio.Task` had it when it was queued. */
    get_return_on_cancel(): boolean;
    /** The function's fourth argument. */
    get_cancellable(): Gio.Cancellable;
    /** The function's third argument. */
    get_task_data(): unknown;
    /** The function's second argument. */
    get_source_object(): unknown;
}

// A reference's one hidden property has a sentence for a name, so that a compile error says what is wanted.
declare const signature: unique symbol;

/** Refers to a plain function in a work module, for `run`, `run_on_each`, `map`, `push`, `setup` and `teardown`. */
export interface WorkFunc<Data, Result, UserData = unknown, Progress = unknown> {
    /** The name of the export. */
    readonly name: string;
    readonly [signature]: {
        'a plain function (data, context), for run, map or push':
            (data: Data, user_data: UserData) => [Result, Progress];
    };
}

/** Refers to a generator function in a work module, for `stream`. */
export interface StreamFunc<Data, Item, UserData = unknown, Progress = unknown> {
    /** The name of the export. */
    readonly name: string;
    readonly [signature]: {
        'a generator function (data, context), for stream': (data: Data, user_data: UserData) => [Item, Progress];
    };
}

/** Refers to a GTask-style function in a work module, for `queue`. */
export interface TaskFunc<Data, Result> {
    /** The name of the export. */
    readonly name: string;
    readonly [signature]: {
        'a GTask-style function (task, source_object, task_data, cancellable), for queue': (data: Data) => Result;
    };
}

/** Refers to an export that no method takes. */
interface NotAWorkFunction {
    /** The name of the export. */
    readonly name: string;
    readonly [signature]: {'no work function: several arguments must go into one array or object': never};
}

/** The data of a function that takes none. */
type NoData = undefined | null;

/** True for `any` alone, which would otherwise match every style. */
type IsAny<T> = 0 extends 1 & T ? true : false;

type ItemOf<Result> = Result extends
    Iterator<infer Item> | AsyncIterator<infer Item> | Iterable<infer Item> | AsyncIterable<infer Item>
    ? Item
    : unknown;

/** A result that is `unknown`, or only known to be iterable, may or may not come from a generator. */
type ByResult<Data, Result, UserData, Progress> = Iterable<never> extends Result
    ? WorkFunc<Data, Awaited<Result>, UserData, Progress> & StreamFunc<Data, ItemOf<Result>, UserData, Progress>
    : [Result] extends [never]
        ? WorkFunc<Data, never, UserData, Progress>
        : [Result] extends [IterableIterator<unknown> | AsyncIterable<unknown>]
            ? StreamFunc<Data, ItemOf<Result>, UserData, Progress>
            : WorkFunc<Data, Awaited<Result>, UserData, Progress>;

type ContextOf<Args extends unknown[]> = Args extends [unknown?] ? unknown : NonNullable<Args[1]>;

type PlainFunc<Args extends unknown[], Result, Context = ContextOf<Args>> = ByResult<
    Args extends [] ? NoData : Args[0],
    Result,
    Context extends {readonly user_data: infer UserData} ? UserData : unknown,
    Context extends {readonly progress: (value: infer Progress) => void} ? Progress : unknown
>;

type FuncOf<F> = F extends (...args: infer Args) => infer Result
    ? IsAny<Args[0]> extends true
        ? PlainFunc<Args, Result>
        : Args extends [WorkerTask<infer Returned>, ...unknown[]]
            ? TaskFunc<Args extends [unknown, unknown?] ? NoData : Args[2], Returned>
            : Args extends [unknown?]
                ? PlainFunc<Args, Result>
                : WorkContext<never> extends Args[1] ? PlainFunc<Args, Result> : never
    : never;

/** What `work_module` returns: a reference for each export. */
export type WorkModule<Module> = {
    readonly [Name in keyof Module]: [FuncOf<Module[Name]>] extends [never] ? NotAWorkFunction : FuncOf<Module[Name]>;
};

/** The data is optional only if the function can do without it. */
export type DataArgs<Data, Rest extends unknown[] = []> = undefined extends Data
    ? [data?: Data, ...rest: Partial<Rest>]
    : [data: Data, ...rest: Partial<Rest>];

/** Options of `run` and `stream`. */
export interface RunOptions<Progress = unknown> {
    /** Lower numbers start first. It also sets the I/O priority. The default is `GLib.PRIORITY_DEFAULT`. */
    priority?: number;
    /** Cancelling rejects at once. A waiting task never runs, and a running one is told. */
    cancellable?: Gio.Cancellable | null;
    /** Gets the values that the function passes to `context.progress()`. */
    progress?(value: Progress): void;
    /** Milliseconds from the task's start. Then it fails with `TIMED_OUT`, and its worker is killed and replaced. */
    timeout?: number;
    /** Cancelling a running task kills its worker, which is replaced. */
    kill_on_cancel?: boolean;
}

/** Options of `run_on_each`. */
export interface EachOptions {
    /** Cancelling rejects at once, but the workers still run the function, so that none differs from the rest. */
    cancellable?: Gio.Cancellable | null;
    /** Milliseconds from the function's start in each worker. Then that worker is killed and replaced. */
    timeout?: number;
}

/** Options of `map`. `Settled` is apart because it decides the type of the results. */
export interface MapOptions<Progress = unknown, Settled extends boolean = false> extends RunOptions<Progress> {
    /** With false, results come as they finish. The default is input order. */
    ordered?: boolean;
    /** With true, each item gives a `SettledResult`, and one that fails ends nothing else. */
    settled?: Settled;
}

/** The input of a `map` that gives its items back. They keep their own type, which has to fit the function's data. */
export type ItemsFor<Data, Item> =
    (Iterable<Item> & Iterable<NoInfer<Data>>) | (AsyncIterable<Item> & AsyncIterable<NoInfer<Data>>);

interface Fulfilled<Item, Result> {
    /** The function returned. */
    status: 'fulfilled';
    /** What it returned. */
    value: Result;
    /** The caller's own item, not a copy. */
    item: Item;
}

interface Rejected<Item> {
    /** The function threw, crashed or timed out, or a value could not be sent. */
    status: 'rejected';
    /** What `run` would have rejected with. */
    reason: unknown;
    /** The caller's own item, not a copy. */
    item: Item;
}

/** What `map` yields for each item with `settled: true`. */
export type SettledResult<Item, Result> = Fulfilled<Item, Result> | Rejected<Item>;

/** What `get_stats` returns. Calls of `run_on_each` are not tasks here. */
export interface Stats {
    /** The workers that the pool holds now: starting, busy or idle. */
    workers: number;
    /** The tasks that are running now. */
    running: number;
    /** The tasks that are waiting now, as `unprocessed()` counts them. */
    waiting: number;
    /** The accepted tasks that have completed with a result. */
    succeeded: number;
    /** The accepted tasks that have completed with an error, cancelled ones too. */
    failed: number;
    /** The workers that the pool has had, replacements and reused ones included. */
    workers_started: number;
    /** Milliseconds from queueing to start, as the host saw them, summed over the tasks that have run. */
    wait_ms: number;
    /** Milliseconds from start to end, as the host saw them, summed over the tasks that have run. */
    run_ms: number;
}

/** A `setup` or `teardown`, which may do without its argument. */
type HookFunc<UserData> = WorkFunc<UserData, unknown, UserData> | WorkFunc<NoData, unknown, UserData>;

/** Construction options of both classes. */
export interface WorkerOptions<UserData = unknown> {
    /** The workers' name in `ps` (cut to 15 bytes) and in debug output. */
    name?: string;
    /** The path of `gjs`. The default is the one that belongs to this process. */
    interpreter?: string;
    /** Variables to add to the workers' environment. */
    env?: Record<string, string>;
    /** Added to the host's nice value: -20 to 19. Below 0 needs privileges. */
    niceness?: number;
    /** With this many tasks waiting, new ones fail with `BUSY`. The default is 1,000,000. */
    max_queued?: number;
    /**
     * Copied once. It goes to `setup` and `teardown`, and to every plain or generator function as
     * `context.user_data`.
     */
    user_data?: UserData;
    /** In place of `user_data`: called here as each worker starts, for its own copy. It must not call the pool. */
    make_user_data?: (() => UserData) | null;
    /** Called in each worker before its first task. If it throws, the waiting tasks fail with `LOAD_FAILED`. */
    setup?: HookFunc<NoInfer<UserData>> | null;
    /** Called when a worker whose `setup` succeeded leaves in good order. */
    teardown?: HookFunc<NoInfer<UserData>> | null;
    /** A worker is replaced after this many tasks. */
    max_tasks?: number;
    /**
     * Bytes of resident memory. A worker above it is replaced after its task, or killed if the task's own function
     * keeps it there for half a second.
     */
    max_memory?: number;
}

/** Construction options of a ThreadPool. */
export interface ThreadPoolOptions<Data, UserData> extends WorkerOptions<UserData> {
    /** The function that `push` runs. */
    func?: WorkFunc<Data, unknown, UserData> | null;
    /** Gets each pushed item that will never run. */
    item_free_func?: ((data: Data) => void) | null;
    /** The most workers at a time: 0 for none, -1 for on demand. The default is the number of processors. */
    max_threads?: number;
    /** Start all workers at once, and keep them. The default is false. */
    exclusive?: boolean;
}
