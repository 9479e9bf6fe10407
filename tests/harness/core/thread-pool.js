// Stands in for ThreadPool in a run against the core, so that a file which imports it still loads.

import {WHOLE_TAG} from '../../fixtures/whole.js';

export class ThreadPool {
    constructor() {
        throw new Error(`The core has no ThreadPool. Put ${WHOLE_TAG} in the name of a spec that needs one`);
    }

    // Specs call these to tidy up. Without a pool, they have no effect in the whole library either.
    static get_max_idle_time() {}
    static set_max_unused_threads() {}
    static set_max_idle_time() {}
    static stop_unused_threads() {}
}
