// What a work module may need from the library. It loads none of the host's code, and it works in a host too.

export {WorkerError} from './common/errors.js';
export {is_in_worker_context} from './common/identity.js';
export {register_class} from './features/values/register-class.js';

export type {WorkerTask} from './api/types.js';
export type {WorkerHandle} from './common/identity.js';
export type {WorkContext} from './features/types.js';
