import {Flag} from '../channel/messages.js';
import {cancelledError} from '../common/errors.js';
import type {Backlog} from './backlog.js';
import type {Changes} from './changes.js';
import type {Revoker} from './revoker.js';
import type {Task} from './task.js';
import type {Worker} from './worker.js';
import type {Workers} from './workers.js';

/** An idle worker may leave a task unclaimed for this much longer than the task's timeout. */
const CLAIM_GRACE_MS = 5000;

const hasTimeout = (task: Task): boolean => task.timeout > 0;

/** Ends tasks early: it tells their workers, or kills them. */
export class Interrupts {
    readonly #changes: Changes;
    readonly #backlog: Backlog;
    readonly #workers: Workers;
    readonly #revoker: Revoker;

    constructor(changes: Changes, backlog: Backlog, workers: Workers, revoker: Revoker) {
        this.#changes = changes;
        this.#backlog = backlog;
        this.#workers = workers;
        this.#revoker = revoker;
    }

    /** A GTask-style task still runs, and is told. Any other fails at once. */
    cancel(tasks: Task[], error: unknown = cancelledError()): void {
        this.#changes.make(() => {
            for (const task of tasks) {
                task.flags |= Flag.CANCELLED;
                if (!(task.flags & Flag.GTASK))
                    this.#abandon(task, error);
            }
            if (tasks.some(({ticket}) => ticket))
                this.#tellAll(new Set(tasks));
        });
    }

    /** Like `cancel`, but the worker is never killed for it. */
    interrupt(task: Task, error: unknown): void {
        task.killOnCancel = false;
        this.cancel([task], error);
    }

    /** The worker's task has been cancelled. */
    tell(worker: Worker, task: Task): void {
        if (task.killOnCancel)
            this.kill(worker, null);
        else
            worker.process.cancel(task);
    }

    /** Kills the worker, and fails its task with the error if there is one; unless the task turns out to have ended. */
    kill(worker: Worker, error: unknown): void {
        const {task} = worker;
        const killNow = (): void => {
            if (worker.task !== task)
                return;
            if (task && error)
                this.#abandon(task, error);
            worker.process.kill();
        };
        const pauseFirst = (): void => {
            if (worker.task === task)
                this.#revoker.begin(killNow);
        };
        worker.process.catchUp(() => this.#changes.make(pauseFirst));
    }

    /** A timer that an earlier task left behind can block a worker that seems idle. A timeout has to end that too. */
    watchIdleWorkers(): void {
        for (const worker of this.#workers.all) {
            if (worker.state !== 'idle')
                continue;
            const waiting = worker.calls.find(hasTimeout) ?? this.#backlog.sent.find(hasTimeout);
            if (waiting) {
                const ms = waiting.timeout + CLAIM_GRACE_MS;
                worker.timer ??= worker.process.after(ms, () => this.#claimIsLate(worker, waiting));
            } else {
                worker.stopTimer();
            }
        }
    }

    /** If the ticket has been taken, we cannot tell by whom. So it is revoked, and the wait begins again. */
    #claimIsLate(worker: Worker, task: Task): void {
        this.#changes.make(() => {
            worker.stopTimer();
            if (worker.state === 'idle' && (worker.calls.includes(task) || this.#backlog.isUntaken(task)))
                this.kill(worker, null);
            else
                this.#revoker.begin(() => {});
        });
    }

    #tellAll(cancelled: Set<Task>): void {
        const backlog = this.#backlog, workers = this.#workers;
        const findSent = (): Task[] => backlog.sent.filter(task => cancelled.has(task));
        if (findSent().length > 0)
            backlog.renew(workers.idle);
        for (const worker of workers.all) {
            if (cancelled.has(worker.task!))
                this.tell(worker, worker.task!);
            // Any worker may have these without our knowing yet.
            findSent().forEach(task => worker.process.cancel(task));
        }
    }

    #abandon(task: Task, error: unknown): void {
        task.abandoned = true;
        this.#backlog.queue.remove(task);
        this.#changes.addEffect(() => task.end('error', error));
    }
}
