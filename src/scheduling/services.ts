// What the scheduler needs from outside. It does no I/O itself, so tests can run it against a model.

import type {Trace} from '../common/log.js';
import type {Loop} from '../platform/loop.js';
import type {ProcessEvents} from '../process/ports.js';
import type {RemoteWorker} from '../process/remote-worker.js';
import type {TicketWriter} from '../shared-queue/ticket-writer.js';
import type {Ending, Task} from '../process/task.js';

export interface Limits {
    /** The most workers at a time. */
    workers: number;
    /** The most waiting tasks, which is the option `max_queued`. */
    queued: number;
    /** Whether all the workers are started at once, instead of as tasks need them. */
    exclusive: boolean;
    /** If so, a worker that is leaving keeps its place until it is gone, so `setup` finds what `teardown` left. */
    hasTeardown: boolean;
}

/** What a pool counts as it works. */
export interface Totals {
    accepted: number;
    succeeded: number;
    workersStarted: number;
    /** The time that tasks have spent waiting, and running. */
    waitMs: number;
    runMs: number;
}

export interface Services {
    readonly queue: TicketWriter;
    readonly totals: Totals;
    readonly trace: Trace | null;
    readonly loop: Pick<Loop, 'after'>;
    /** Gives the pool another worker. Throws SPAWN_FAILED, or LOAD_FAILED if there is no user data for it. */
    start(events: ProcessEvents): RemoteWorker;
    /** A worker has died, or exited, before it could do anything. Returns the error for workers that keep doing so. */
    startFailed(worker: RemoteWorker, how: string, hasExited: boolean): unknown;
    /** The milliseconds after which an idle worker leaves, or Infinity. */
    idleTime(): number;
    /** The monotonic time, in milliseconds. */
    now(): number;
    /** Ends a task that no worker has, from the main loop, in order with the others. */
    drop(task: Task, ending: Ending, error: unknown): void;
    /** The tasks that are dropped from now on wait until the caller has had all that this worker has sent. */
    dropAfter(worker: RemoteWorker): void;
    /** It is called after each change of state. */
    changed(): void;
}
