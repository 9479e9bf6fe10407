import type {WorkFunc} from '../../api/types.js';
import type {HostCalls} from '../host-calls/types.js';
import type {WorkerOptions} from '../types.js';

/** The options for constructing a ThreadPool. */
export interface ThreadPoolOptions<Data, UserData, Host = unknown> extends WorkerOptions<UserData, Host> {
    /** The function that `push` runs. */
    func?: WorkFunc<Data, unknown, UserData, unknown, HostCalls<NoInfer<Host>>> | null;
    /** This gets each pushed item that will never run. */
    item_free_func?: ((data: Data) => void) | null;
    /** The most workers at a time: 0 for none, -1 for on demand. The default is the number of processors. */
    max_threads?: number;
    /** With true, the pool starts all its workers at once. It keeps them, unless it has `max_idle_time`. */
    exclusive?: boolean;
}
