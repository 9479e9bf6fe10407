// `get_stats`.

import {Flag} from '../../channel/messages.js';
import type {Backend} from '../../tasks/backend.js';
import type {Task} from '../../tasks/feature.js';
import type {Stats} from './types.js';

/** Whether it is still open how a task ends. */
function isLive(task: Task): boolean {
    return !task.hasOutcome && !(task.flags & Flag.CANCELLED);
}

export function readStats(backend: Backend): Stats {
    let counts = backend.countTasks(isLive);
    // Workers run ahead of the host. If they have taken more tasks than they can run, some results are still unread.
    if (counts.running > backend.countWorkers() && !backend.isChanging) {
        backend.catchUp();
        counts = backend.countTasks(isLive);
    }

    // A worker takes its next ticket just before it sends its result, and has not begun that task yet.
    const workers = backend.countWorkers();
    const running = Math.min(counts.running, workers);
    const waiting = counts.waiting + counts.running - running;
    const {accepted, succeeded, workersStarted: workers_started, waitMs: wait_ms, runMs: run_ms} = backend.totals;
    const failed = accepted - waiting - running - succeeded;
    return {workers, running, waiting, succeeded, failed, workers_started, wait_ms, run_ms};
}
