// What the scheduler needs from outside. It does no I/O itself, so tests can run it against a model.

import type {Process, ProcessEvents, SharedQueue, Timer} from '../process/ports.js';

/** The figures of `get_stats` that add up. */
export interface Totals {
    succeeded: number;
    workers_started: number;
    wait_ms: number;
    run_ms: number;
}

export interface Services {
    readonly queue: SharedQueue;
    readonly totals: Totals;
    readonly trace: ((message: string) => void) | null;
    /** Starts a worker, or finds an unused one. Throws SPAWN_FAILED, or LOAD_FAILED if there is no user data for it. */
    start(events: ProcessEvents): Process;
    /** The SPAWN_FAILED error for workers that keep ending in this way. */
    startError(how: string): unknown;
    /** The milliseconds after which an idle worker leaves a pool that is not exclusive. */
    idleTime(): number;
    /** Monotonic milliseconds. */
    now(): number;
    after(ms: number, callback: () => void): Timer;
    /** Runs the callback from the main loop, in order with the others. */
    later(callback: () => void): void;
    /** Called after each change of state, once the tasks that it completed have been told. */
    changed(): void;
}
