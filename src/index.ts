export {propagate_value} from './api/propagate-value.js';
export {register_class} from './features/values/register-class.js';
export {ThreadPool} from './features/thread-pool/thread-pool.js';
export {work_module} from './api/references.js';
export {WorkerThread} from './api/worker-thread.js';
export {WorkerError} from './common/errors.js';
export {is_in_worker_context} from './common/identity.js';

export type {
    EachOptions, MapOptions, RunOptions, SettledResult, Stats, StreamFunc, TaskFunc, ThreadPoolOptions, WorkContext,
    WorkerOptions, WorkerTask, WorkFunc, WorkModule,
} from './api/types.js';
export type {WorkModuleOptions} from './api/references.js';
export type {WorkerHandle} from './common/identity.js';
