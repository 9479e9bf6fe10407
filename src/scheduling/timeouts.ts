// What happens when a task's time is up. process/deadline.ts measures that time.

import {isCall} from '../channel/messages.js';
import {ioError} from '../common/errors.js';
import {setDeadline, TaskDeadline} from '../process/deadline.js';
import type {Task} from '../process/task.js';
import {failInOrder, kill, revoke} from './interrupts.js';
import type {Parts} from './parts.js';
import type {Worker} from './worker.js';

/** A task that times out while its module loads fails, but the load gets this much longer: later tasks may need it. */
const LOAD_GRACE_MS = 5000;

/** An idle worker that leaves a task unclaimed for this long counts as blocked. */
const CLAIM_MS = 5000;

/** So many of a worker's deliveries may be waiting although the host keeps up with them. */
const FEW_DELIVERIES = 8;

/** The worker has claimed a task that has a timeout. */
export function watchTask(parts: Parts, worker: Worker, task: Task): void {
    const {remote} = worker;
    const isHostBehind = (): boolean => remote.line.deliveries.length > 0 || task.hasUnread?.() === true;
    const deadline = task.deadline = new TaskDeadline(remote.process, parts.pool.loop, isHostBehind);
    deadline.set(task.timeout, () => {
        const error = ioError('TIMED_OUT', `${task.func.name} timed out after ${task.timeout} ms`);
        // A call gets no grace, since a worker that had skipped one would differ from the pool's other workers.
        if (remote.hasLoaded(task) || isCall(task))
            return kill(parts, worker, error);
        deadline.set(task.timeout + LOAD_GRACE_MS, () => kill(parts, worker, error));
        remote.send(['cancel', task.ticket]);
        failInOrder(worker, task, 'error', error);
    });
}

/**
 * A timer that an earlier task left behind can block a worker that seems idle. So that a task with a timeout still
 * ends, a blocked worker is replaced once any waiting task has waited for it for longer than its timeout. Call this for
 * each idle worker, after each change.
 */
export function watchIdle(parts: Parts, worker: Worker): void {
    const {backlog, pool} = parts;
    const next = worker.calls[0] ?? backlog.sent[0];
    if (next && (backlog.mayHaveTimed || worker.calls.length > 0)) {
        worker.claimTimer ??= setDeadline(worker.remote.process, pool.loop, CLAIM_MS,
            () => parts.change(() => claimIsLate(parts, worker, next)));
    } else {
        worker.clear();
    }
}

/** If this leaves the worker alone, `watchIdle` begins the wait again. */
function claimIsLate(parts: Parts, worker: Worker, next: Task): void {
    const {backlog, pool} = parts;
    const isOverdue = (task: Task): boolean =>
        task.timeout > 0 && pool.now() - Math.max(task.queuedAt, worker.since) > task.timeout;
    worker.claimTimer = null;
    // A worker whose host calls pile up is not blocked, but waits for us. A kill would lose those to come.
    const isHeldUp = worker.remote.line.deliveries.length > FEW_DELIVERIES;
    if (isHeldUp || !(worker.calls.some(isOverdue) || backlog.some(isOverdue)))
        return;
    if (worker.state === 'idle' && (worker.calls.includes(next) || backlog.isUntaken(next)))
        kill(parts, worker, null);
    else
        revoke(parts); // Somebody has taken the ticket, but we cannot tell who.
}
