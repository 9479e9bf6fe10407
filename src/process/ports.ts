// What a worker's process tells the scheduler, and what it shows to features.

import type {Head, Next, PoolMessage, ToHost} from '../channel/messages.js';
import type {Payload} from '../channel/payload.js';
import type {Delivery, Request} from './request.js';
import type {Exit, WorkerProcess} from './worker-process.js';

/**
 * What a RemoteWorker reports, always from inside a change of the scheduler. From `took` to `ended` or `gaveBack`,
 * events are about that ticket's task.
 */
export interface ProcessEvents {
    ready(): void;
    setupFailed(error: unknown): void;
    /** The worker has claimed this ticket. */
    took(ticket: number): void;
    gaveBack(): void;
    /** The function has ended, and its result is on its way to the caller. */
    ended(next: Next): void;
    /** The worker takes no more tickets. */
    retired(): void;
    /** A feature wants the worker killed for its task. `how` completes the sentence "The worker …". */
    mustBeKilled(how: string): void;
    exited(exit: Exit): void;
}

/** One of a pool's workers, as a feature may use it. */
export interface PoolWorker {
    readonly process: WorkerProcess;
    /** The task that the worker has claimed. */
    readonly request: Request | null;
    /** Whether a payload may be sent now. See channel/in-flight.ts. */
    readonly hasRoom: boolean;
    send(message: PoolMessage): void;
    /** The payload takes room until the worker has used it. Its files are closed once they are sent. */
    sendPayload(head: Head<PoolMessage>, payload: Payload): void;
    /** Hands something to the caller, after all that has been heard of this worker. `size` is its payload's. */
    deliver(delivery: Delivery, size: number): void;
    /** Calls back when all that the worker has sent so far has been handed to the caller. */
    afterDeliveries(callback: () => void): void;
    /** While a worker is occupied, it does not count as idle for `max_idle_time`. */
    setOccupied(isOccupied: boolean): void;
    /** Kills the worker, and fails its task with CRASHED. `how` completes the sentence "The worker …". */
    killTask(how: string): void;
}

/** How a feature follows one worker. */
export interface WorkerListener {
    /** It is called as soon as a message has been read. It must not call the user's code: `deliver` is for that. */
    heard?(message: ToHost): void;
    /** The worker is no longer in the pool. Its process is unused or gone. */
    left?(): void;
    /** The host's main loop will not run again until the pool has closed. */
    blocked?(): void;
}
