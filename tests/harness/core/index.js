// What the specs import in a run against the core: its own exports, and for the rest stand-ins that have the spec skipped.

import * as core from '../../../dist-core/index.js';
import {noteOutside, REFUSAL} from '../../fixtures/outside-core.js';

export * from '../../../dist-core/index.js';
export {register_class} from './register-class.js';

const OTHER_MEMBERS = ['stream', 'map', 'run_on_each', 'get_stats', 'update_cpu_priority'];
const OTHER_STATICS = ['new', 'new_full', 'get_max_unused_threads', 'get_num_unused_threads', 'get_max_idle_time'];

/** Specs call these to tidy up. Without a pool, they have no effect in the whole library either. */
const IDLE_STATICS = ['set_max_unused_threads', 'set_max_idle_time', 'stop_unused_threads'];

function refuse(what) {
    noteOutside(what);
    throw new Error(`The core has no ${what}`);
}

export class ThreadPool {
    constructor() {
        refuse('ThreadPool');
    }
}

for (const name of ['drain_async', 'shutdown_async'])
    Object.defineProperty(ThreadPool.prototype, name, {get: () => refuse('ThreadPool')});
for (const name of OTHER_STATICS)
    ThreadPool[name] = () => refuse('ThreadPool');
for (const name of IDLE_STATICS)
    ThreadPool[name] = () => {};
for (const name of OTHER_MEMBERS)
    Object.defineProperty(core.WorkerThread.prototype, name, {get: () => refuse(name), configurable: true});

/** It is the core's own class. The spec might catch the refusal of an option, so that is noted here. */
export const WorkerThread = new Proxy(core.WorkerThread, {
    construct(target, args, newTarget) {
        try {
            return Reflect.construct(target, args, newTarget === WorkerThread ? target : newTarget);
        } catch (error) {
            if (error instanceof TypeError && REFUSAL.test(error.message))
                noteOutside(error.message);
            throw error;
        }
    },
});
