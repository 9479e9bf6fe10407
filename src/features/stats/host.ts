// `get_stats`.

import {Flag, isCall} from '../../channel/messages.js';
import type {Task} from '../../process/task.js';
import type {Backend} from '../../tasks/backend.js';
import type {Stats} from './types.js';

/** Whether it is still open how a task ends. */
function isLive(task: Task | null): boolean {
    return task !== null && !isCall(task) && !task.hasOutcome && !(task.flags & Flag.CANCELLED);
}

function count(backend: Backend): {running: number; waiting: number} {
    const {sent, unsent, workers} = backend.look();
    const waiting = backend.countWaiting();
    const taken = sent.slice(0, sent.length + unsent - waiting);
    return {running: [...workers.map(({task}) => task), ...taken].filter(isLive).length, waiting};
}

export function readStats(backend: Backend): Stats {
    let counts = count(backend);
    // Workers run ahead of the host. If they have taken more tasks than they can run, some results are still unread.
    if (counts.running > backend.countWorkers() && !backend.isChanging) {
        backend.look().workers.forEach(({process}) => process.catchUp());
        counts = count(backend);
    }

    // A worker takes its next ticket just before it sends its result, and has not begun that task yet.
    const workers = backend.countWorkers();
    const running = Math.min(counts.running, workers);
    const waiting = counts.waiting + counts.running - running;
    const {accepted, succeeded, workersStarted, waitMs: wait_ms, runMs: run_ms} = backend.pool.totals;
    const failed = accepted - waiting - running - succeeded;
    return {workers, running, waiting, succeeded, failed, workers_started: workersStarted, wait_ms, run_ms};
}
