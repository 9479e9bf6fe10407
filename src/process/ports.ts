// What a worker's process tells the scheduler.

import type {Next, Outcome} from '../channel/messages.js';
import type {State} from './life.js';

/** How a worker has gone from its pool. */
export interface Exit {
    /** The worker's last state in the pool. */
    state: State;
    /** This completes the sentence "The worker …". */
    how: string;
    /** The worker sent nonsense, so there is no knowing which tasks it has started. */
    isCorrupt?: boolean;
    /** The worker died of a SIGKILL or SIGTERM that was not sent for a fault of its own. */
    wasKilled?: boolean;
    /** The worker ended by itself with an exit status, before it had said anything. */
    refusedToStart?: boolean;
}

/** What a RemoteWorker reports. From `took` to `ended` or `gaveBack`, events are about that ticket's task. */
export interface ProcessEvents {
    ready(): void;
    setupFailed(error: unknown): void;
    took(ticket: number): void;
    gaveBack(): void;
    /** The function has given its result, and is still running. */
    returned(outcome: Outcome, value: unknown): void;
    /** The function has ended. The outcome is null if `returned` has given the result. */
    ended(outcome: Outcome | null, value: unknown, next: Next): void;
    /** The worker takes no more tickets. */
    retired(): void;
    exited(exit: Exit): void;
}
