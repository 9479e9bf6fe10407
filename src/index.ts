// The whole of gjs-workers: the core, and every feature.

export * from './in-worker.js';
export {propagate_value} from './api/propagate-value.js';
export {work_module} from './features/app-package/host.js';
export {ThreadPool} from './features/thread-pool/thread-pool.js';
export {WorkerThread} from './features/worker-thread.js';

export type {RunOptions, StreamFunc, TaskFunc, WorkFunc, WorkModule} from './api/types.js';
export type {WorkModuleOptions} from './features/app-package/host.js';
export type {EachOptions} from './features/each/types.js';
export type {MapOptions, SettledResult} from './features/map/types.js';
export type {Stats} from './features/stats/types.js';
export type {ThreadPoolOptions} from './features/thread-pool/types.js';
export type {WorkerOptions} from './features/types.js';
