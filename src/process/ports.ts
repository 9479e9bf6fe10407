// What the scheduler sees of processes. Tests put a model in their place.

import type {Next, Outcome, Request} from '../channel/messages.js';

/** One worker process. No method calls back into ProcessEvents. */
export interface Process {
    /** After `exited`: whether it died of a SIGKILL or SIGTERM that was not for a fault of its own. */
    readonly wasKilled: boolean;
    /** These have been put in the shared queue. It may send their data ahead. */
    offer(requests: Request[]): void;
    /** The worker has taken this one, and may be waiting for its data. */
    supply(request: Request): void;
    /** Tells the worker, in case it has this request. */
    cancel(request: Request): void;
    /** So many values of its stream have been read. */
    acknowledge(request: Request, count: number, size: number): void;
    /** Whether the request's function has been loaded. */
    hasLoaded(request: Request): boolean;
    /** Calls back, perhaps at once, when all that the worker has sent so far has been reported. */
    catchUp(callback: () => void): void;
    /** Asks it to leave in good order. `exited` follows. */
    stop(): void;
    /** `exited` follows. */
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
    /** It is gone from the pool. `how` completes the sentence "The worker …". */
    exited(how: string): void;
}

/** The queue that all of a pool's workers read. */
export interface SharedQueue {
    /** How many requests are in it. */
    readonly length: number;
    /** Gives each a ticket, and says how many of them fitted. */
    add(requests: Request[]): number;
    /** Empties it in one step, and says how many requests it held. They are the last that were added. */
    takeBack(): number;
}
