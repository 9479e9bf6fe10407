// How code tells that it runs in a worker, and in which. A work module may import its own copy of the library, so
// these keys are shared by all copies.

/** A worker's global object has these: the id of the WorkerThread or pool that it serves, and its WorkerHooks. */
export const CURRENT_OWNER = Symbol.for('gjs-workers.current-owner');
export const WORKER_HOOKS = Symbol.for('gjs-workers.worker-hooks');

/** A WorkerThread and its handles have their id under this key. */
export const OWNER_ID = Symbol.for('gjs-workers.owner-id');

/** What a WorkerThread becomes when it is sent to a worker. */
export interface WorkerHandle {
    /** The WorkerThread's name. */
    readonly name: string;
    /** True only inside that WorkerThread's worker. */
    is_in_worker_context(): boolean;
}

/**
 * What another copy of the library needs from the worker that it is in.
 *
 * @internal
 */
export interface WorkerHooks {
    /** The modules that this worker is loading, and those that its hosts were loading if they are workers too. */
    loading(): string[];
    /** Throws LOAD_FAILED if to run a task of this module would start workers without end. */
    checkModule(uri: string): void;
}

/** @internal */
export function hostingWorker(): WorkerHooks | undefined {
    return Reflect.get(globalThis, WORKER_HOOKS) as WorkerHooks | undefined;
}

/** True inside any worker. For code that the app and its workers share. */
export function is_in_worker_context(): boolean {
    return CURRENT_OWNER in globalThis;
}

/** @internal */
export class Handle implements WorkerHandle {
    readonly [OWNER_ID]: string;
    readonly name: string;
    readonly is_in_worker_context = (): boolean => Reflect.get(globalThis, CURRENT_OWNER) === this[OWNER_ID];

    constructor(id: string, name: string) {
        this[OWNER_ID] = id;
        this.name = name;
        Object.freeze(this);
    }
}
