// What happens when a task's time is up. process/deadline.ts measures that time.

import {isCall} from '../channel/messages.js';
import {ioError} from '../common/errors.js';
import type {Backlog} from './backlog.js';
import type {Changes} from './changes.js';
import type {Interrupts} from './interrupts.js';
import type {Task} from '../process/task.js';
import type {Worker} from './worker.js';

/** A task that times out while its module loads fails, but the load gets this much longer: later tasks may need it. */
const LOAD_GRACE_MS = 5000;

/** An idle worker that leaves a task unclaimed for this long counts as blocked. */
const CLAIM_MS = 5000;

/** So many of a worker's payloads may be waiting although the host keeps up with them. */
const FEW_PAYLOADS = 8;

export class Timeouts {
    readonly #changes: Changes;
    readonly #backlog: Backlog;
    readonly #interrupts: Interrupts;
    readonly #now: () => number;

    constructor(changes: Changes, backlog: Backlog, interrupts: Interrupts, now: () => number) {
        this.#changes = changes;
        this.#backlog = backlog;
        this.#interrupts = interrupts;
        this.#now = now;
    }

    /** The worker has claimed a task that has a timeout. */
    watchTask(worker: Worker, task: Task): void {
        worker.timer = worker.remote.after(task.timeout, () => this.#timedOut(worker, task));
    }

    /**
     * A timer that an earlier task left behind can block a worker that seems idle. So that a task with a timeout still
     * ends, a blocked worker is replaced once any waiting task has waited for it for longer than its timeout. Call this
     * for each idle worker, after each change.
     */
    watchIdle(worker: Worker): void {
        const next = worker.calls[0] ?? this.#backlog.sent[0];
        if (next && (this.#backlog.mayHaveTimed || worker.calls.length > 0))
            worker.timer ??= worker.remote.after(CLAIM_MS, () => this.#claimIsLate(worker, next));
        else
            worker.stopTimer();
    }

    #timedOut(worker: Worker, task: Task): void {
        const {remote} = worker;
        const interrupts = this.#interrupts;
        const error = ioError('TIMED_OUT', `${task.func.name} timed out after ${task.timeout} ms`);
        // A call gets no grace, since a worker that had skipped one would differ from the pool's other workers.
        if (remote.hasLoaded(task) || isCall(task))
            return interrupts.kill(worker, error);
        worker.timer = remote.after(task.timeout + LOAD_GRACE_MS, () => interrupts.kill(worker, error));
        task.killOnCancel = false;
        remote.send(['cancel', task.ticket]);
        interrupts.fail(worker, task, error);
    }

    /** If this leaves the worker alone, `watchIdle` begins the wait again. */
    #claimIsLate(worker: Worker, next: Task): void {
        const backlog = this.#backlog;
        const isOverdue = (task: Task): boolean =>
            task.timeout > 0 && this.#now() - Math.max(task.queuedAt, worker.since) > task.timeout;
        this.#changes.make(() => {
            worker.stopTimer();
            // A worker whose calls pile up is not blocked, but waits for us. A kill would lose those to come.
            const isHeldUp = worker.remote.undelivered > FEW_PAYLOADS;
            if (isHeldUp || !(worker.calls.some(isOverdue) || backlog.some(isOverdue)))
                return;
            if (worker.state === 'idle' && (worker.calls.includes(next) || backlog.isUntaken(next)))
                this.#interrupts.kill(worker, null);
            else
                this.#interrupts.revoke(); // Somebody has taken the ticket, but we cannot tell who.
        });
    }
}
