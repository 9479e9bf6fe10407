// What a worker's process tells the scheduler.

import type {Next, Outcome} from '../channel/messages.js';
import type {Death} from './exit.js';
import type {State} from './life.js';

/** How a worker has gone from its pool. */
export interface Exit extends Death {
    /** The worker's last state in the pool. */
    state: State;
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
