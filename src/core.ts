// The core of gjs-workers: a WorkerThread, and no more.

export {work_module, WorkerThread} from './api/core.js';
export {propagate_value} from './api/propagate-value.js';

// The build gives the core an in-worker.js of its own, which has only these.
export {is_in_worker_context, WorkerError} from './in-worker.js';

export type {RunOptions, TaskFunc, WorkerOptions, WorkFunc, WorkModule} from './api/types.js';
export type {WorkContext, WorkerHandle, WorkerTask} from './in-worker.js';
