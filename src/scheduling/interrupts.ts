import {Flag} from '../channel/messages.js';
import {cancelledError} from '../common/errors.js';
import type {Scheduler} from './scheduler.js';
import type {Task} from './task.js';
import type {Worker} from './worker.js';

/** An idle worker that leaves a task unclaimed for this long counts as blocked. */
const CLAIM_MS = 5000;

/** So many of a worker's messages may be waiting although the host keeps up with them. */
const FEW_MESSAGES = 8;

/** Ends tasks early, by telling their workers or by killing them. */
export class Interrupts {
    readonly #scheduler: Scheduler;

    constructor(scheduler: Scheduler) {
        this.#scheduler = scheduler;
    }

    /** A GTask-style task still runs, and is told that it is cancelled. Any other task fails at once. */
    cancel(tasks: Task[], error: unknown = cancelledError()): void {
        this.#scheduler.changes.make(() => {
            for (const task of tasks) {
                task.flags |= Flag.CANCELLED;
                if (!(task.flags & Flag.GTASK))
                    this.#abandon(task, error);
            }
            // No worker can know of a task that has no ticket.
            if (tasks.some(({ticket}) => ticket))
                this.#tellWorkers(new Set(tasks));
        });
    }

    /** Cancels the task, but never kills its worker, even if the caller asked for `kill_on_cancel`. */
    cancelGently(task: Task, error: unknown): void {
        task.killOnCancel = false;
        this.cancel([task], error);
    }

    /** Tells a worker that its task has been cancelled, or kills it if the caller asked for that. */
    tell(worker: Worker, task: Task): void {
        if (task.killOnCancel)
            this.kill(worker, null);
        else
            worker.remote.cancel(task);
    }

    /**
     * Kills the worker, and fails its task with the error if there is one. Nothing happens if the worker's messages
     * show that the task has ended meanwhile.
     */
    kill(worker: Worker, error: unknown): void {
        const {changes, revoker} = this.#scheduler;
        const {task, remote: {process}} = worker;
        const killNow = (): void => {
            if (worker.task !== task)
                return;
            if (task && error)
                this.#abandon(task, error);
            process.kill();
        };
        const revokeFirst = (): void => {
            if (worker.task === task)
                revoker.revoke(killNow);
        };
        process.catchUp(() => changes.make(revokeFirst));
    }

    /**
     * A timer that an earlier task left behind can block a worker that seems idle. So that a task with a timeout still
     * ends, a blocked worker is replaced once any waiting task has waited for it for longer than its timeout.
     */
    watchIdleWorkers(): void {
        const {workers, backlog} = this.#scheduler;
        for (const worker of workers.all) {
            if (worker.state !== 'idle')
                continue;
            const next = worker.calls[0] ?? backlog.sent[0];
            if (next && (backlog.mayHaveTimed || worker.calls.length > 0))
                worker.timer ??= worker.remote.after(CLAIM_MS, () => this.#claimIsLate(worker, next));
            else
                worker.stopTimer();
        }
    }

    /** If this leaves the worker alone, `watchIdleWorkers` begins the wait again. */
    #claimIsLate(worker: Worker, next: Task): void {
        const {changes, backlog, revoker, services} = this.#scheduler;
        const isOverdue = (task: Task): boolean =>
            task.timeout > 0 && services.now() - Math.max(task.queuedAt, worker.since) > task.timeout;
        changes.make(() => {
            worker.stopTimer();
            // A worker whose messages pile up is not blocked, but waits for us. A kill would lose those to come.
            const isHeldUp = worker.remote.process.unhandled > FEW_MESSAGES;
            if (isHeldUp || !(worker.calls.some(isOverdue) || backlog.some(isOverdue)))
                return;
            if (worker.state === 'idle' && (worker.calls.includes(next) || backlog.isUntaken(next)))
                this.kill(worker, null);
            else
                revoker.revoke(); // Somebody has taken the ticket, but we cannot tell who.
        });
    }

    #tellWorkers(cancelled: Set<Task>): void {
        const {backlog, workers} = this.#scheduler;
        const findSent = (): Task[] => backlog.sent.filter(task => cancelled.has(task));
        // The tickets that are still in the socket are dropped, or for the GTask style, written again as cancelled.
        if (findSent().length > 0)
            backlog.renew(workers.idle);
        for (const worker of workers.all) {
            if (cancelled.has(worker.task!))
                this.tell(worker, worker.task!);
            // Any worker may have taken these tickets without our knowing yet.
            findSent().forEach(task => worker.remote.cancel(task));
        }
    }

    /** Fails the task, and sees that it does not start. */
    #abandon(task: Task, error: unknown): void {
        const {backlog, changes} = this.#scheduler;
        task.abandoned = true;
        backlog.heap.remove(task);
        changes.addEffect(() => task.end('error', error));
    }
}
