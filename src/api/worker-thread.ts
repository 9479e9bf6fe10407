import {OWNER_ID} from '../common/identity.js';
import {checkOptions, checkString} from '../common/checks.js';
import {Backend} from '../tasks/backend.js';
import {Executor} from './executor.js';
import {readWorkerOptions, WORKER_OPTIONS} from './options.js';
import {registerType} from '../platform/register-type.js';
import type {WorkerOptions} from './types.js';

/** One worker process and its queue of tasks, after GNOME Software's GsWorkerThread. */
export class WorkerThread<UserData = unknown> extends Executor<UserData> {
    /** Starts the worker, without waiting for it. Throws `BAD_DATA` if `user_data` cannot be sent. */
    constructor(options?: WorkerOptions<UserData>) {
        const settings = readWorkerOptions(checkOptions(options, WORKER_OPTIONS));
        const backend = new Backend({...settings, workers: 1, exclusive: true}, null);
        super(backend);
        Object.defineProperty(this, OWNER_ID, {value: backend.info.id});
    }

    /** Starts a worker with this name, without waiting for it. */
    static new(name: string): WorkerThread {
        return new WorkerThread({name: checkString('name', name)});
    }

    /**
     * False, since this object lives in the caller's process. Sent to its worker, it arrives as a handle that says
     * true.
     */
    is_in_worker_context(): boolean {
        return false;
    }

    static {
        registerType(this, 'WorkerThread');
    }
}
