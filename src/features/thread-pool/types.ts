import type {WorkFunc} from '../../api/types.js';
import type {HostCalls} from '../host-calls/types.js';
import type {WorkerOptions} from '../types.js';

/** The options for constructing a ThreadPool. */
export interface ThreadPoolOptions<Data, UserData, Host = unknown> extends WorkerOptions<UserData, Host> {
    /** The function that `push` runs. */
    func?: WorkFunc<Data, unknown, UserData, unknown, NoInfer<HostCalls<Host>>> | null;
    /** This gets each pushed item that will never run. */
    item_free_func?: ((data: Data) => void) | null;
    /** The most workers at a time: 0 for none, -1 for on demand. The default is the number of processors. */
    max_threads?: number;
    /** With true, the pool starts all its workers at once. It keeps them, unless it has `max_idle_time`. */
    exclusive?: boolean;
}

/**
 * A pool's `func`. `UserData` is inferred anew, which keeps it out of the comparison of two pools. So a pool whose data
 * is a `{mode: 'fast'}` is accepted for one with a `{mode: string}`, as such a WorkerThread is.
 */
export type PoolFunc<Data, UserData, Host> =
    [UserData] extends [infer Same] ? WorkFunc<Data, unknown, Same, unknown, HostCalls<Host>> : never;
