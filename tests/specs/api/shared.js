// Loaded by both sides, with a second copy of the library in the worker.

import {is_in_worker_context, work_module, WorkerThread} from '../../../dist/index.js';

export const inAnyWorker = () => is_in_worker_context();
export const inspectHandles = handles => handles.map(handle => [handle.name, handle.is_in_worker_context()]);

export function delegate(data) {
    const inner = WorkerThread.new('inner');
    return inner.run(work_module('../../fixtures/work.js', import.meta.url).echo, data).finally(() => inner.destroy());
}

export function inspectSource(task, source) {
    task.return_value(source.worker.is_in_worker_context());
}
