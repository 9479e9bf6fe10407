// The seam between the host's core and the features. A feature uses the operations of `Backend`, the classes of tasks
// and the types here. It steps in by setting one of the fields of `HostFeatures`.

import type {Payload} from '../channel/payload.js';
import type {Plan} from '../process/launch.js';
import type {WorkerProcess} from '../process/worker-process.js';

export type {Plan} from '../process/launch.js';
export type {PoolWorker, WorkerListener} from '../process/ports.js';
export type {CallerTime} from '../process/request.js';
export type {WorkerProcess} from '../process/worker-process.js';
export type {Ending, Task} from '../process/task.js';
export type {RunSettings} from './run.js';

/** features/cpu-priority. */
export interface CpuPriority {
    /** What to add to the host's niceness for a new worker. */
    niceness(): number;
    /** Whether a worker may have another niceness than the one that the pool's options give. */
    hasChanged(): boolean;
}

/** features/reuse. */
export interface Reuse {
    /** A running process that can stand in for a new one of this plan. */
    takeProcess(plan: Plan): WorkerProcess | undefined;
    /** Whether an idle worker that leaves the pool may stay alive. */
    mayKeep(): boolean;
}

export interface HostFeatures {
    cpuPriority?: CpuPriority;
    reuse?: Reuse;
    /** features/make-user-data: gives the user data for one new worker. Throws LOAD_FAILED. */
    makeUserData?: () => Payload;
    /** features/thread-pool: gives the milliseconds after which an idle worker leaves, or Infinity. */
    idleTime?: () => number;
}
