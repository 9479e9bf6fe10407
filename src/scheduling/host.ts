// What the scheduler needs from outside. It does no I/O itself, so tests can run it against a model.

import type {Outcome, Request} from '../channel/messages.js';

/** One worker process. No method calls back into WorkerEvents, except `catchUp`. */
export interface Process {
    readonly isReady: boolean;
    /** After `exited`: whether it died of a SIGKILL or SIGTERM that was not for a fault of its own. */
    readonly wasKilled: boolean;
    /** The worker runs these in order, each only if it has not been taken back by then. */
    send(requests: Request[]): void;
    /** How many of the last requests sent have not started. */
    countUnstarted(): number;
    /** Takes those back in one step, and says how many they were. */
    takeBack(): number;
    /** Tells a request that has started. */
    cancel(request: Request): void;
    /** Reports all that the worker has sent so far. */
    catchUp(): void;
    /** Asks an idle worker to exit. `exited` follows. */
    stop(): void;
    /** `exited` follows. */
    kill(): void;
    /** Kills it and frees everything at once. No event follows. */
    destroy(): void;
}

/** All but the first and last are about the oldest request that has not ended. */
export interface WorkerEvents {
    ready(): void;
    progress(value: unknown): void;
    returned(outcome: Outcome, value: unknown): void;
    /** With the result, unless `returned` gave it. */
    ended(outcome?: Outcome, value?: unknown): void;
    /** `how` completes the sentence "The worker …". */
    exited(how: string, unstarted: number): void;
}

export interface Timer {
    stop(): void;
}

export interface Host {
    /** Starts a worker, or finds an unused one. Throws SPAWN_FAILED. */
    start(events: WorkerEvents): Process;
    /** Offers an idle worker to other pools, and says whether it was taken. */
    release(worker: Process): boolean;
    /** The SPAWN_FAILED error for workers that keep ending in this way. */
    startError(how: string): unknown;
    /** Monotonic milliseconds. */
    now(): number;
    after(ms: number, callback: () => void): Timer;
    /** Runs the callback from the main loop, in order with the others. */
    later(callback: () => void): void;
    /** Called after each change of state, once the tasks that it completed have been told. */
    changed(): void;
    trace: ((message: string) => void) | null;
}
