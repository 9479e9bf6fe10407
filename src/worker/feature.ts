// The seam between a worker's core and the features.

import type {Definition, Environment} from '../channel/messages.js';
import type {Inbox} from './inbox.js';
import type {RunningTask} from './running-task.js';
import type {WorkerConnection} from './worker-connection.js';

/** The worker's end of a feature. */
export interface WorkerFeature {
    /** It is called once, before any work module is loaded. */
    start?(environment: Environment): void;
    /**
     * It is called as soon as the message to join a pool has been read, which may be before `start`. It only fills in
     * the inbox's `slots`, `handlers` and `reasonsToRetire`.
     */
    join?(inbox: Inbox, connection: WorkerConnection): void;
}

/** The points at which a feature can step in, in the order of a worker's life in a pool. Each has at most one owner. */
export interface WorkerSlots {
    /** The worker is about to serve the pool. With false, it asks to be replaced instead. */
    mayServe?(): boolean;
    /** The module of this function is about to be loaded. What this throws is the reason why the load failed. */
    beforeLoad?(definition: Definition): void;
    /** Adds to the context that a plain function gets. */
    extendContext?(context: object): void;
    /** `setup` has run, and the worker is about to say that it is ready. */
    beforeReady?(): void;
    /**
     * The calls, which are tasks that were sent straight to this worker. `isOwed` is true if the worker holds a ticket
     * that was written after a call that it has not begun.
     */
    calls?: {isDue(isOwed: boolean): boolean; begin(): RunningTask};
    /** A task's function is about to be called. */
    beforeCall?(): void;
    /** A task's data, or a value for the host, is about to be copied and may be large. */
    beforeCopy?: () => void;
    /** A function has sent a value, and goes on. */
    afterSend?(): void;
    /** The worker is about to sleep while a function awaits something. With true, it does not sleep this time. */
    beforeSleep?(): boolean;
    /** A plain function has given this result. With true, the feature has dealt with it, and null is sent instead. */
    takeResult?(task: RunningTask, result: unknown): boolean;
    /** The host has ended, and the worker has been allowed to outlive it for its `teardown`. */
    hostGone?(): void;
    /** The worker has left the pool, and the host lets it stay. With true, it waits to join another pool. */
    stay?(): boolean;
}
