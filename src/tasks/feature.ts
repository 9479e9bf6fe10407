// The seam between the host's core and the features. A feature has the operations of `Backend`, the classes of tasks,
// and the views here. The scheduler's state and a connection's buffers are out of its reach.

import type {Deliveries} from '../delivery/deliveries.js';
import type {Pool} from '../process/pool.js';

export type {Plan} from '../process/launch.js';
export type {WorkerListener} from '../process/ports.js';
export type {PoolWorker} from '../process/remote-worker.js';
export type {WorkerProcess} from '../process/worker-process.js';

/** What may be used of a pool from outside its scheduler. A feature steps in by setting a field of `features`. */
export type PoolView = Pick<Pool, 'info' | 'features' | 'followers' | 'observers' | 'totals' | 'trace' | 'loop'> &
    {deliveries: Pick<Deliveries, 'promises' | 'later' | 'afterAll' | 'complete'>};
