// What the scheduler needs from outside. It does no I/O itself, so tests can run it against a model.

import type {Trace} from '../common/log.js';
import type {Loop} from '../platform/loop.js';
import type {ProcessEvents} from '../process/ports.js';
import type {RemoteWorker} from '../process/remote-worker.js';
import type {TicketWriter} from '../shared-queue/ticket-writer.js';

/** What a pool counts as it works. */
export interface Totals {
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
    /** Makes the SPAWN_FAILED error for workers that keep ending as this one has. */
    startError(worker: RemoteWorker, how: string): unknown;
    /** The milliseconds after which an idle worker leaves, or Infinity. */
    idleTime(): number;
    /** The monotonic time, in milliseconds. */
    now(): number;
    /** Runs the callback from the main loop, in order with the others. */
    later(callback: () => void): void;
    /** It is called after each change of state, once the tasks that the change completed have been told. */
    changed(): void;
}
