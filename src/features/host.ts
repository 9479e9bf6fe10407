// The list of the features that a construction option turns on. executor.ts has those that are methods, and
// worker.ts has their ends in a worker.

import {readWorkerOptions, WORKER_OPTIONS} from '../api/options.js';
import type {TaskHeap} from '../scheduling/task-heap.js';
import {Backend, type Settings} from '../tasks/backend.js';
import {readAppState} from './app-package/host.js';
import {answerHostCalls} from './host-calls/host.js';
import {makeUserDataWith} from './make-user-data/host.js';
import {limitMemory} from './memory-limit/host.js';
import {limitTasks} from './task-limit/host.js';
import type {WorkerOptions} from './types.js';
import {useAllValues} from './values/families.js';

/** Each function checks the value of its option, and adds its feature to the pool. Without the option, nothing runs. */
const FEATURES: Record<string, (backend: Backend, value: unknown) => void> = {
    host: answerHostCalls,
    make_user_data: makeUserDataWith,
    max_memory: limitMemory,
    max_tasks: limitTasks,
};

export const ALL_OPTIONS = [...WORKER_OPTIONS, ...Object.keys(FEATURES)];

export function isGiven(options: object, name: string): boolean {
    return (Reflect.get(options, name) ?? null) !== null;
}

/** Starts nothing. Throws if an option is wrong. Without `size`, the backend is that of a WorkerThread. */
export function createBackend<UserData, Host>(
    options: WorkerOptions<UserData, Host>, size?: Pick<Settings, 'workers' | 'exclusive'>, heap?: TaskHeap,
): Backend {
    useAllValues();
    return new Backend({...readWorkerOptions(options), ...size, readAppState}, heap, backend => {
        for (const [name, addFeature] of Object.entries(FEATURES)) {
            if (isGiven(options, name))
                addFeature(backend, Reflect.get(options, name));
        }
    });
}
