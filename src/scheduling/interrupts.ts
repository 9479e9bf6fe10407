import {Flag} from '../channel/messages.js';
import type {Backlog} from './backlog.js';
import type {Changes} from './changes.js';
import type {Task} from '../process/task.js';
import type {Worker} from './worker.js';
import type {Workers} from './workers.js';

/** Ends tasks early, by telling their workers or by killing them. */
export class Interrupts {
    readonly #changes: Changes;
    readonly #backlog: Backlog;
    readonly #workers: Workers;

    constructor(changes: Changes, backlog: Backlog, workers: Workers) {
        this.#changes = changes;
        this.#backlog = backlog;
        this.#workers = workers;
    }

    /** A GTask-style task still runs, and is told that it is cancelled. Any other task fails at once. */
    cancel(tasks: Task[], error: unknown): void {
        this.#changes.make(() => {
            for (const task of tasks) {
                task.flags |= Flag.CANCELLED;
                if (task.flags & Flag.GTASK)
                    continue;
                this.#backlog.abandon(task);
                this.#changes.addEffect(() => task.end('error', error));
            }
            // No worker can know of a task that has no ticket.
            if (tasks.some(({ticket}) => ticket))
                this.#tellWorkers(new Set(tasks));
        });
    }

    /** Tells a worker that its task has been cancelled, or kills it if the caller asked for that. */
    tell(worker: Worker, task: Task): void {
        if (task.killOnCancel)
            this.kill(worker, null);
        else
            worker.remote.send(['cancel', task.ticket]);
    }

    /** The worker's task fails with the error, once the caller has had what the worker sent before. */
    fail({remote}: Worker, task: Task, error: unknown): void {
        this.#backlog.abandon(task);
        task.expect('error');
        remote.endInOrder(task, () => task.end('error', error));
    }

    /**
     * Kills the worker, and fails its task with the error if there is one. Nothing happens if the worker's messages
     * show that the task has ended meanwhile.
     */
    kill(worker: Worker, error: unknown): void {
        const {task, remote: {process}} = worker;
        const isSameTask = (): boolean => {
            process.hear();
            return worker.task === task && this.#workers.all.includes(worker);
        };
        this.#changes.make(() => {
            if (!isSameTask())
                return;
            this.revoke(); // Otherwise another task could die with the worker.
            if (!isSameTask())
                return;
            if (task && error)
                this.fail(worker, task, error);
            process.kill();
        });
    }

    /**
     * A worker takes a ticket a moment before it claims it, so the host does not always know who has which task. To
     * find out, we empty the shared queue, revoke the tickets that are out, and then hear what each worker has sent. A
     * task that is still unclaimed has not started, and never will under that ticket, so it goes back to wait.
     *
     * That does not hold if some claims could not be read. Then the unclaimed tasks are returned, and have to fail.
     */
    revoke(areClaimsLost: boolean = false): Task[] {
        const backlog = this.#backlog;
        backlog.revoke();
        if (backlog.sent.length > 0)
            [...this.#workers.all].forEach(({remote}) => remote.process.hear());
        if (areClaimsLost)
            return backlog.takeUnclaimed();
        // A worker that has been killed may have sent nonsense. Its exit revokes the tickets again.
        if (!this.#workers.hasKilled)
            backlog.requeue(backlog.takeUnclaimed());
        return [];
    }

    #tellWorkers(cancelled: Set<Task>): void {
        const findSent = (): Task[] => this.#backlog.sent.filter(task => cancelled.has(task));
        // The tickets that are still in the socket are dropped, or for the GTask style, written again as cancelled.
        if (findSent().length > 0)
            this.#backlog.renew(this.#workers.idle);
        for (const worker of this.#workers.all) {
            if (worker.task && cancelled.has(worker.task))
                this.tell(worker, worker.task);
            // Any worker may have taken these tickets without our knowing yet.
            findSent().forEach(({ticket}) => worker.remote.send(['cancel', ticket]));
        }
    }
}
