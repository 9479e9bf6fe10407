// A work module may import its own copy of the library, so these keys are shared by all copies.

/** On a worker's global object: the id of the WorkerThread or pool that it serves. */
export const CURRENT_OWNER = Symbol.for('gjs-workers.current-owner');

/** On a WorkerThread and its handles: the id. */
export const OWNER_ID = Symbol.for('gjs-workers.owner-id');

/** What a WorkerThread becomes when it is sent to a worker. */
export interface WorkerHandle {
    /** The WorkerThread's name. */
    readonly name: string;
    /** True only inside that WorkerThread's worker. */
    is_in_worker_context(): boolean;
}

export function currentOwner(): string | undefined {
    return Reflect.get(globalThis, CURRENT_OWNER);
}

/** True inside any worker. For code that the app and its workers share. */
export function is_in_worker_context(): boolean {
    return currentOwner() !== undefined;
}

export function makeHandle(id: string, name: string): WorkerHandle {
    const handle = {[OWNER_ID]: id, name, is_in_worker_context: (): boolean => currentOwner() === id};
    return Object.freeze(handle);
}
