// The seam between a worker's core and the features. A feature steps in by setting one of the fields of
// `WorkerFeatures`, or by adding a handler for a message of its own.

import type {Environment} from '../channel/messages.js';
import type {Inbox} from './inbox.js';
import type {RunningTask} from './running-task.js';
import type {WorkerConnection} from './worker-connection.js';

/** What a feature may use of the pool that the worker has joined. */
export type JoinedPool = Pick<Inbox, 'info' | 'features' | 'handlers' | 'reasonsToRetire'>;

/** What a feature may do with the connection to the host, and with the worker's main loop. */
export type HostLink = Pick<WorkerConnection,
    'send' | 'packValue' | 'sendValue' | 'waitForRoom' | 'giveRoom' | 'read' | 'withClock' |
    'turn' | 'isTurnDue' | 'waitFor' | 'waitUntil' | 'mustExit' | 'outliveHost' | 'dieWithHost'>;

/** What a feature may know of a task. */
export type TaskInHand = Pick<RunningTask, 'ticket' | 'name' | 'isCancelled'>;

/** The worker's end of a feature. */
export interface WorkerFeature {
    /** It is called once, before any work module is loaded. */
    start?(environment: Environment): void;
    /** It is called as soon as the message to join a pool has been read, which may be before `start`. */
    join?(pool: JoinedPool, host: HostLink): void;
}

/** features/memory-limit. */
export interface MemoryWatch {
    /** `setup` has run, and the worker is about to say that it is ready. */
    ready(): void;
    /** A task's function is about to be called. */
    beginTask(): void;
    /** A task's data, or a value for the host, is about to be copied and may be large. */
    pause(): void;
    /** A function has sent a value, and goes on. */
    resume(): void;
    /** The worker is about to sleep while a function awaits something. */
    beforeSleep(): void;
}

/** features/host-calls. */
export interface HostCaller {
    /** What a plain function gets as `context.host`. */
    readonly functions: object;
    /** The worker is about to sleep while a function awaits something. With true, it does not sleep this time. */
    stayAwake(): boolean;
    /** The host has ended, and the worker has been allowed to outlive it for its `teardown`. */
    hostGone(): void;
}

/** features/reuse. */
export interface Reusable {
    /** Whether this process has served another pool before. */
    readonly wasUsed: boolean;
    /** The worker is about to serve the pool. With false, it asks to be replaced instead. */
    mayServe(): boolean;
    /** The worker has left the pool, and the host lets it stay. With true, it waits to join another pool. */
    stay(): boolean;
}

export interface WorkerFeatures {
    memory?: MemoryWatch;
    hostCaller?: HostCaller;
    reuse?: Reusable;
    /** features/stream: sends the values of what a stream's function has returned. */
    runStream?: (task: TaskInHand, generator: unknown) => void;
    /** features/app-package: it is called before a module is loaded. What it throws is why the load failed. */
    registerResources?: (paths: readonly string[]) => void;
}
