import type {SetupWithData} from '../api/types.js';
import {checkOptions, checkString} from '../common/checks.js';
import {OWNER_ID} from '../common/identity.js';
import {registerType} from '../platform/register-type.js';
import {FullExecutor} from './executor.js';
import {ALL_OPTIONS, createBackend} from './host.js';
import type {LiteralHint, WorkerOptions} from './types.js';

/** One worker process and its queue of tasks, after GNOME Software's GsWorkerThread. */
export class WorkerThread<UserData = unknown, Host = unknown> extends FullExecutor<UserData, Host> {
    /** Starts the worker, without waiting for it. Throws `BAD_DATA` if `user_data` cannot be sent. */
    constructor(options: WorkerOptions<UserData, Host> | LiteralHint);
    /** The same, for `user_data` that gets its type from the parameter of `setup`. */
    constructor(options: WorkerOptions<NoInfer<UserData>, Host> & SetupWithData<UserData>);
    /** The same, where there may be no options. */
    constructor(options?: WorkerOptions<UserData, Host>);
    constructor(options: WorkerOptions<UserData, Host>) {
        const backend = createBackend(checkOptions(options, ALL_OPTIONS));
        super(backend);
        Object.defineProperty(this, OWNER_ID, {value: backend.pool.info.id});
    }

    /** Starts a worker with this name, without waiting for it. */
    static new(name: string): WorkerThread {
        return new WorkerThread({name: checkString('name', name)});
    }

    /** Returns false, as this object lives in the host. Sent to its worker, it arrives as a handle that says true. */
    is_in_worker_context(): boolean {
        return false;
    }

    static {
        registerType(this, 'WorkerThread');
    }
}
