// What a worker's process tells the scheduler, and the features.

import type {Next, ToHost} from '../channel/messages.js';
import type {Exit} from './worker-process.js';

/**
 * What a RemoteWorker reports. Every event but `mustBeKilled` comes from inside a change of the scheduler. From `took`
 * to `ended` or `gaveBack`, events are about that ticket's task.
 */
export interface ProcessEvents {
    /** Runs the action as one change of the scheduler. */
    change(action: () => void): void;
    ready(): void;
    setupFailed(error: unknown): void;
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

/** How a feature follows one worker. */
export interface WorkerListener {
    /** It is called as soon as a message has been read. It must not call the user's code: `deliver` is for that. */
    heard?(message: ToHost): void;
    /** The worker is no longer in the pool. Its process is unused or gone. */
    left?(): void;
}
