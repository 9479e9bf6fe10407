import type {Pool} from '../process/pool.js';
import type {Backlog} from './backlog.js';
import type {Workers} from './workers.js';

export interface Limits {
    /** The most workers at a time. */
    workers: number;
    /** The most waiting tasks, which is the option `max_queued`. */
    queued: number;
    /** Whether all the workers are started at once, instead of as tasks need them. */
    exclusive: boolean;
    /** The milliseconds after which an idle worker leaves, or Infinity. */
    idleTime: number;
}

/** The scheduler's state, which only the files of this folder get to see. */
export interface Parts {
    readonly pool: Pool;
    readonly limits: Limits;
    readonly backlog: Backlog;
    readonly workers: Workers;
    /** Runs the action as one change: see `Scheduler.#change`. */
    readonly change: (action: () => void) => void;
}
