// The core's own WorkerThread and work_module. The whole library has larger ones in their place, in features/.

import {checkOptions, checkString} from '../common/checks.js';
import {CORE_ADVICE} from '../common/errors.js';
import {OWNER_ID} from '../common/identity.js';
import {registerType} from '../platform/register-type.js';
import {Backend} from '../tasks/backend.js';
import {Executor} from './executor.js';
import {readWorkerOptions, WORKER_OPTIONS} from './options.js';
import {referencesTo, resolveModule} from './references.js';
import type {SetupWithData, WorkerOptions, WorkModule} from './types.js';

/**
 * Returns references to the functions that a module exports, without loading it.
 *
 * @param specifier a path relative to `base`, an absolute path, or a `file://` URI
 * @param base a URI, usually `import.meta.url`
 */
export function work_module<Module = Record<string, (data?: unknown) => unknown>>(
    specifier: string, base?: string | null,
): WorkModule<Module>;
export function work_module(specifier: string, base?: string | null, options?: object): object {
    const uri = resolveModule(specifier, base);
    checkOptions(options, [], CORE_ADVICE);
    if (!uri.startsWith('file:'))
        throw new TypeError(`The module must be a file, not ${uri}${CORE_ADVICE}`);
    return referencesTo(uri, []);
}

/** One worker process and its queue of tasks, after GNOME Software's GsWorkerThread. */
export class WorkerThread<UserData = unknown> extends Executor<UserData> {
    /** Starts the worker, without waiting for it. Throws `BAD_DATA` if `user_data` cannot be sent. */
    constructor(options: WorkerOptions<UserData>);
    /** The same, for `user_data` that gets its type from the parameter of `setup`. */
    constructor(options: WorkerOptions<NoInfer<UserData>> & SetupWithData<UserData>);
    /** The same, where there may be no options. */
    constructor(options?: WorkerOptions<UserData>);
    constructor(options?: WorkerOptions<UserData>) {
        const backend = new Backend(readWorkerOptions(checkOptions(options, WORKER_OPTIONS, CORE_ADVICE)));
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
