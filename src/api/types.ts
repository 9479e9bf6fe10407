// The public types of the core. The whole library adds to them in features/types.ts.

import type Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

/** The second argument of a plain function. */
export interface WorkContext<UserData = unknown, Progress = unknown> {
    /** Tells whether the caller has cancelled the task. It works inside a synchronous loop too. */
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

/**
 * Refers to a plain function in a work module, which takes its data and a context. `Host` is the type that the function
 * needs `context.host` to have, if it uses that.
 */
export interface WorkFunc<Data, Result, UserData = unknown, Progress = unknown, Host = unknown> {
    /** The name of the export. */
    readonly name: string;
    readonly [signature]: {
        'a plain function (data, context), for run, map or push':
            (data: Data, user_data: UserData, host: Host) => [Result, Progress];
    };
}

/** Refers to a generator function in a work module, for `stream`. */
export interface StreamFunc<Data, Item, UserData = unknown, Progress = unknown, Host = unknown> {
    /** The name of the export. */
    readonly name: string;
    readonly [signature]: {
        'a generator function (data, context), for stream':
            (data: Data, user_data: UserData, host: Host) => [Item, Progress];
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
type ByResult<Data, Result, UserData, Progress, Host> = Iterable<never> extends Result
    ? WorkFunc<Data, Awaited<Result>, UserData, Progress, Host> &
        StreamFunc<Data, ItemOf<Result>, UserData, Progress, Host>
    : [Result] extends [never]
        ? WorkFunc<Data, never, UserData, Progress, Host>
        : [Result] extends [IterableIterator<unknown> | AsyncIterable<unknown>]
            ? StreamFunc<Data, ItemOf<Result>, UserData, Progress, Host>
            : WorkFunc<Data, Awaited<Result>, UserData, Progress, Host>;

type ContextOf<Args extends unknown[]> = Args extends [unknown?] ? unknown : NonNullable<Args[1]>;

type PlainFunc<Args extends unknown[], Result, Context = ContextOf<Args>> = ByResult<
    Args extends [] ? NoData : Args[0],
    Result,
    Context extends {readonly user_data: infer UserData} ? UserData : unknown,
    Context extends {readonly progress: (value: infer Progress) => void} ? Progress : unknown,
    Context extends Record<'host', infer Host> ? Host : unknown
>;

type FuncOf<F> = F extends (...args: infer Args) => infer Result
    ? IsAny<Args[0]> extends true
        ? PlainFunc<Args, Result>
        : Args extends [WorkerTask<infer Returned>, ...unknown[]]
            ? TaskFunc<Args extends [unknown, unknown?] ? NoData : Args[2], Returned>
            : Args extends [unknown?]
                ? PlainFunc<Args, Result>
                : WorkContext<never> & Record<'host', never> extends Args[1] ? PlainFunc<Args, Result> : never
    : never;

/** What `work_module` returns: a reference for each export. */
export type WorkModule<Module> = {
    readonly [Name in keyof Module]: [FuncOf<Module[Name]>] extends [never] ? NotAWorkFunction : FuncOf<Module[Name]>;
};

/** The data is optional only if the function can do without it. */
export type DataArgs<Data, Rest extends unknown[] = []> = undefined extends Data
    ? [data?: Data, ...rest: Partial<Rest>]
    : [data: Data, ...rest: Partial<Rest>];

/** The options of one task. */
export interface RunOptions<Progress = unknown> {
    /** Lower numbers start first. It also sets the I/O priority. The default is `GLib.PRIORITY_DEFAULT`. */
    priority?: number;
    /** Cancelling rejects at once. A waiting task never runs, and a running one is told. */
    cancellable?: Gio.Cancellable | null;
    /** Gets the values that the function passes to `context.progress()`. */
    progress?(value: Progress): void;
    /**
     * The milliseconds that the function may take, with the first load of its module and all that it awaits. Then the
     * task fails with `TIMED_OUT`, and its worker is killed and replaced. A load that is under way gets 5 s more.
     */
    timeout?: number;
    /** With true, cancelling a running task kills its worker, which is replaced. */
    kill_on_cancel?: boolean;
}

/** A `setup` or `teardown`, which may do without its argument. */
type HookFunc<UserData, Host> =
    WorkFunc<UserData, unknown, UserData, unknown, Host> | WorkFunc<NoData, unknown, UserData, unknown, Host>;

/** The options for constructing a WorkerThread. */
export interface WorkerOptions<UserData = unknown, Host = unknown> {
    /** The workers' name in `ps` (cut to 15 bytes) and in debug output. */
    name?: string;
    /** The path of `gjs`. The default is the one that belongs to this process. */
    interpreter?: string;
    /** Variables to add to the workers' environment. */
    env?: Record<string, string>;
    /** This is added to the host's nice value. It goes from -20 to 19, and below 0 it needs privileges. */
    niceness?: number;
    /** With this many tasks waiting, new ones fail with `BUSY`. The default is 1,000,000. */
    max_queued?: number;
    /** A value of which each worker gets one copy: for `setup` and `teardown`, and as `context.user_data`. */
    user_data?: UserData;
    /** A function that each worker calls before its first task. If it throws, waiting tasks fail with `LOAD_FAILED`. */
    setup?: HookFunc<NoInfer<UserData>, Host> | null;
    /** A function that a worker calls when it leaves in good order, if its `setup` succeeded. */
    teardown?: HookFunc<NoInfer<UserData>, Host> | null;
    /**
     * A worker leaves after so many idle milliseconds, and the next task starts another. With 0 or `Infinity` it stays
     * for ever, as a WorkerThread's does by default.
     */
    max_idle_time?: number;
}

/**
 * These options let `UserData` be the parameter of `setup`. Each constructor has three signatures. The first takes
 * `UserData` from the data, which makes `{mode: 'fast'}` a `{mode: string}`. If that does not fit, the second has these
 * options. They need the data, or else it could be missing unnoticed. The third is for options that may be undefined.
 */
export type SetupWithData<UserData> = {
    /** Only its parameter counts here. */
    setup: WorkFunc<UserData, unknown, never, unknown, never>;
    /** The data that `setup` gets. */
    user_data: UserData;
};
