// The list of the features that have an end in a worker.

import type {WorkerFeature} from '../worker/feature.js';
import {appPackage} from './app-package/worker.js';
import {hostCalls} from './host-calls/worker.js';
import {makeUserData} from './make-user-data/worker.js';
import {memoryLimit} from './memory-limit/worker.js';
import {reuse} from './reuse/worker.js';
import {stream} from './stream/worker.js';
import {taskLimit} from './task-limit/worker.js';
import {useAllValues} from './values/families.js';

export const FEATURES: WorkerFeature[] = [
    {start: useAllValues},
    appPackage,
    hostCalls,
    makeUserData,
    memoryLimit,
    reuse,
    stream,
    taskLimit,
];
