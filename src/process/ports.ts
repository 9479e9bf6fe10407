// What the scheduler sees of processes. Tests put a model in their place.

import type {Next, Outcome, Request} from '../channel/messages.js';
import type {Timer} from '../platform/loop.js';
import type {State} from './life.js';

export type {Timer};

/** How a worker has gone from its pool. */
export interface Exit {
    /** Its last state there. */
    state: State;
    /** Completes the sentence "The worker …". */
    how: string;
    /** It sent nonsense, so there is no knowing what else it has started. */
    isCorrupt?: boolean;
    /** It died of a SIGKILL or SIGTERM that was not for a fault of its own. */
    wasKilled?: boolean;
    /** It ended by itself with an exit status, before it said anything. */
    refusedToStart?: boolean;
}

/** One worker process. No method calls back into ProcessEvents. */
export interface Process {
    readonly state: State;
    /** These have been put in the shared queue. It may send their data ahead. */
    offer(requests: Request[]): void;
    /** Sends it a call of `run_on_each`. */
    call(request: Request): void;
    /** From now on it runs such a call only if a task has to follow it. */
    skipCalls(): void;
    /** The worker has claimed this one, and may be waiting for its data. */
    supply(request: Request): void;
    /** Tells the worker, in case it has this request. */
    cancel(request: Request): void;
    /** So many values of its stream have been read. */
    acknowledge(request: Request, count: number, size: number): void;
    /** Whether the request's function has been loaded. */
    hasLoaded(request: Request): boolean;
    /** Reads what has arrived, to be handled in its turn. */
    readAhead(): void;
    /** The first few words of each message that has been read, and not yet handled. */
    peek(): string[][];
    /** Calls back, perhaps at once, when all that the worker has sent so far has been reported. */
    catchUp(callback: () => void): void;
    /** Calls back when its task has had so much time of its own. Without a task, that much silence. */
    after(ms: number, callback: () => void): Timer;
    /** Asks it to leave in good order. `exited` follows. */
    stop(): void;
    /** `exited` follows, and no other event. */
    kill(): void;
    /** Kills it and frees everything at once. No event follows. */
    destroy(): void;
}

/** From `took` to `ended` or `gaveBack`, events are about that ticket's task. */
export interface ProcessEvents {
    ready(): void;
    setupFailed(error: unknown): void;
    took(ticket: number): void;
    gaveBack(): void;
    progress(value: unknown): void;
    yielded(value: unknown, size: number): void;
    /** A value that was not its result could not be rebuilt. */
    refused(error: unknown): void;
    returned(outcome: Outcome, value: unknown): void;
    /** With the result, unless `returned` gave it. */
    ended(outcome: Outcome | null, value: unknown, next: Next): void;
    overMemory(): void;
    /** It takes no more tickets. */
    retired(): void;
    exited(exit: Exit): void;
}

/** The queue that all of a pool's workers read. */
export interface SharedQueue {
    /** How many requests are in it. */
    readonly length: number;
    /** How many calls of `run_on_each` a worker must have had before it starts a request that is added now. */
    calls: number;
    /** Gives each a ticket, and says how many fitted. `oldest` is the first of those that nobody has claimed. */
    add(requests: Request[], oldest: Request | undefined): number;
    /** Empties it in one step, and says how many requests it held. They are the last that were added. */
    takeBack(): number;
    /** No worker starts a task that it had not claimed when this returned, unless it is supplied after all. */
    revoke(): void;
}
