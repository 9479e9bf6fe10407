// What the features add to the core's types.

import type * as Core from '../api/types.js';
import type {HostCalls, HostFunctions} from './host-calls/types.js';

/** The second argument of a plain or generator function. `Host` is the type of the option `host` that it needs. */
export interface WorkContext<UserData = unknown, Progress = unknown, Host = unknown>
    extends Core.WorkContext<UserData, Progress> {
    /** Calls the functions of the option `host`. It can be kept, and works while no task runs. */
    readonly host: HostCalls<Host>;
}

/** The options for constructing a WorkerThread or a ThreadPool. */
export interface WorkerOptions<UserData = unknown, Host = unknown>
    extends Core.WorkerOptions<UserData, NoInfer<HostCalls<Host>>> {
    /** Functions of the host that workers can call, through `context.host`. It may be an instance of a class. */
    host?: HostFunctions<Host> | null;
    /**
     * In place of `user_data`: the host calls this as each worker starts, and that worker gets the result. It must not
     * call the pool.
     */
    make_user_data?: (() => UserData) | null;
    /** A worker is replaced after this many tasks. */
    max_tasks?: number;
    /**
     * A limit on a worker's resident memory, in bytes. A worker above it is replaced after its task, or is killed if
     * the task's own function keeps it there for half a second.
     */
    max_memory?: number;
}

/** Where this type is expected, the compiler keeps the exact types of strings, booleans and tuples. */
type Exact = '' | boolean | [] | [Exact, ...Exact[]] | {[key: string]: Exact};

/**
 * No options have this type. The compiler settles what a function returns before it knows the parameter of `setup`, so
 * this has it keep the literals that `make_user_data` returns. It applies only beside a `setup` that takes data, which
 * the compiler can tell only if the options cannot be undefined. Numbers are left out, and stay of type `number`.
 */
export type LiteralHint = {
    /** A literal type makes the compiler choose between the options and the hint by this property. */
    setup: 'only a hint';
    /** The hint itself. */
    make_user_data: () => Exact;
    /** This makes sure that nothing has the type. */
    hint: never;
};
