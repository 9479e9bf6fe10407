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

/** @internal */
export class Handle implements WorkerHandle {
    readonly [OWNER_ID]: string;
    readonly name: string;
    readonly is_in_worker_context = (): boolean => currentOwner() === this[OWNER_ID];

    constructor(id: string, name: string) {
        this[OWNER_ID] = id;
        this.name = name;
        Object.freeze(this);
    }
}
