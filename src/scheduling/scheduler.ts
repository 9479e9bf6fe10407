import Gio from 'gi://Gio';

import {cancelledError, ioError, WorkerError, workerError} from '../common/errors.js';
import {Flag} from '../channel/messages.js';
import {Changes} from './changes.js';
import {Workers} from './workers.js';
import type {Ending, Task} from './task.js';
import type {Worker} from './worker.js';
import type {Host, WorkerEvents} from './ports.js';
import {TaskQueue} from './queue.js';
import type {Compare} from './queue.js';

export interface Limits {
    workers: number;
    queued: number;
    /** Keep `workers` running, instead of starting them on demand and letting idle ones go. */
    exclusive: boolean;
}

/** Decides which task runs next, and where. It serves both WorkerThread and ThreadPool. */
export class Scheduler {
    /** Only 'open' accepts tasks. 'draining' still runs the waiting ones, and 'stopping' drops them. */
    state: 'open' | 'draining' | 'stopping' | 'closed' = 'open';

    private readonly host: Host;
    private readonly limits: Limits;
    private readonly queue = new TaskQueue();
    private readonly workers: Workers;
    private readonly changes = new Changes(() => this.balance(), () => this.host.changed());
    private dropError: unknown = null;
    private serial = 0;
    private promotions = 0;

    constructor(host: Host, limits: Limits) {
        this.host = host;
        this.limits = limits;
        this.workers = new Workers(host, {
            eventsFor: worker => this.eventsFor(worker),
            timedOut: (worker, task) => this.timedOut(worker, task),
            wake: () => this.changes.make(() => {}),
        });
    }

    get isBusy(): boolean {
        return this.queue.size > 0 || this.workers.members.some(worker => worker.tasks.length > 0);
    }

    /** True while the comparator may be on the stack. */
    get isChanging(): boolean {
        return this.changes.length > 0;
    }

    get workerCount(): number {
        return this.workers.members.length;
    }

    countWaiting(): number {
        return this.queue.size + (this.soleWorker?.countWaiting() ?? 0);
    }

    /** Throws CLOSED or BUSY if a task would be refused now. */
    checkRoom(): void {
        if (this.state !== 'open')
            throw ioError(Gio.IOErrorEnum.CLOSED, 'No task is accepted after shutdown_async(), free() or destroy()');

        const room = this.limits.queued - this.changes.length;
        if (this.queue.size + (this.soleWorker?.ahead ?? 0) >= room && this.countWaiting() >= room)
            throw ioError(Gio.IOErrorEnum.BUSY, `${this.limits.queued} tasks are waiting already, which is max_queued`);
    }

    /** Accepts the task, or throws CLOSED, BUSY or SPAWN_FAILED. */
    submit(task: Task): void {
        this.checkRoom();
        this.workers.allowRetry();
        if (this.workerCount === 0 && this.limits.workers > 0) {
            this.workers.growTo(1);
            if (this.workerCount === 0)
                throw this.workers.startError;
        }

        task.serial = ++this.serial;
        this.host.trace?.(`${task.func.name} #${task.serial} is queued at priority ${task.priority}`);
        this.changes.make(() => {
            this.queue.add(task);
            const worker = this.soleWorker;
            const last = worker?.ahead ? worker.tasks.at(-1) : undefined;
            if (last && !last.abandoned && this.queue.precedes(task, last))
                this.takeBack();
        });
    }

    /** A GTask-style task still runs, and is told. Any other fails at once. */
    cancel(tasks: Task[]): void {
        this.changes.make(() => {
            if (tasks.some(task => task.position < 0))
                this.takeBack();

            const error = cancelledError();
            for (const task of tasks) {
                task.flags |= Flag.CANCELLED;
                const worker = task.position < 0 ? this.workers.members.find(other => other.tasks.at(-1) === task) : undefined;
                if (!(task.flags & Flag.GTASK))
                    this.abandon(task, error);
                if (worker && task.killOnCancel)
                    this.kill(worker);
                else
                    worker?.process.cancel(task);
            }
        });
    }

    setLimit(workers: number): void {
        this.changes.make(() => {
            this.takeBack();
            this.limits.workers = workers;
            this.workers.allowRetry();
        });
    }

    sortBy(compare: Compare | null): void {
        this.changes.make(() => {
            this.takeBack();
            this.queue.sortBy(compare);
        });
    }

    moveToFront(item: unknown): boolean {
        // Inside the comparator the move has to wait, and this is the best answer there is.
        let found = this.isChanging && this.queue.find(item) !== undefined;
        this.changes.make(() => {
            this.takeBack();
            const task = this.queue.find(item);
            if (task)
                this.queue.promote(task, ++this.promotions);
            found = task !== undefined;
        });
        return found;
    }

    /** Accepts no more tasks, and closes when all have run. */
    drainAndClose(): void {
        if (this.state === 'open')
            this.state = 'draining';
        this.changes.make(() => {});
    }

    /** Drops the waiting tasks with this error, and closes when the running ones have ended. */
    stop(error: unknown): void {
        if (this.state === 'open' || this.state === 'draining') {
            this.state = 'stopping';
            this.dropError = error;
        }
        this.changes.make(() => this.takeBack());
    }

    /** Kills the workers, and fails every task with this error. */
    destroy(error: unknown): void {
        this.state = 'closed';
        this.dropError = error;
        this.changes.make(() => {
            for (const worker of this.workers.members) {
                const unstarted = worker.removeLast(worker.process.takeBack());
                this.failLater(worker.removeLast(Infinity), 'error', error);
                this.failLater(unstarted, 'dropped', error);
            }
            this.workers.destroy();
        });
    }

    /** Brings the workers in line with the limit and the work, and gives idle ones a task. */
    private balance(): void {
        const {workers, queue, limits} = this;
        if (this.dropError)
            this.dropWaiting(this.dropError);

        workers.shrinkTo(limits.workers);
        if (workers.members.length < limits.workers) {
            const running = workers.members.filter(worker => worker.tasks.length > 0).length;
            const keepAll = limits.exclusive && this.state === 'open';
            workers.growTo(keepAll ? limits.workers : Math.min(limits.workers, running + queue.size));
        }
        if (workers.startError && workers.members.length === 0 && limits.workers > 0)
            this.dropWaiting(workers.startError);

        for (const worker of workers.members)
            worker.feed(queue, false);

        if (this.state === 'open') {
            if (!limits.exclusive)
                workers.trim();
        } else if (queue.size === 0) {
            workers.shrinkTo(0);
            if (workers.isGone) {
                workers.destroy();
                this.state = 'closed';
            }
        }
    }

    /**
     * The only worker that may hold tasks sent ahead. With several workers, a slow task would hold up
     * those sent behind it while later ones started elsewhere.
     */
    private get soleWorker(): Worker | undefined {
        return this.limits.workers === 1 && this.workers.members.length === 1 ? this.workers.members[0] : undefined;
    }

    private takeBack(): void {
        this.requeue(this.soleWorker?.takeBack() ?? []);
    }

    private requeue(tasks: Task[]): void {
        for (const task of tasks.filter(({abandoned}) => !abandoned))
            this.queue.add(task);
    }

    private dropWaiting(error: unknown): void {
        this.failLater(this.queue.clear().sort((a, b) => a.priority - b.priority || a.serial - b.serial), 'dropped', error);
    }

    private failLater(tasks: Task[], ending: Ending, error: unknown): void {
        for (const task of tasks)
            this.host.later(() => task.end(ending, error));
    }

    private abandon(task: Task, error: unknown): void {
        task.abandoned = true;
        this.queue.remove(task);
        this.changes.addEffect(() => task.end('error', error));
    }

    /** Call it after `takeBack`, so that the worker cannot go on to a bystander before it dies. */
    private kill(worker: Worker): void {
        worker.state = 'leaving';
        worker.process.kill();
    }

    private timedOut(worker: Worker, task: Task): void {
        worker.process.catchUp(); // The task may have ended in time while the host was busy.
        this.changes.make(() => {
            if (worker.tasks[0] !== task)
                return;
            this.takeBack();
            if (worker.tasks.at(-1) === task) {
                this.abandon(task, ioError(Gio.IOErrorEnum.TIMED_OUT, `${task.func.name} timed out after ${task.timeout} ms`));
                this.kill(worker);
            }
        });
    }

    private eventsFor(worker: Worker): WorkerEvents {
        return {
            ready: () => this.changes.make(() => {
                if (worker.state === 'starting')
                    worker.state = 'ready';
                worker.idleSince = this.host.now();
            }),
            progress: value => worker.tasks[0]?.progress?.(value),
            returned: (outcome, value) => worker.tasks[0]?.settle(outcome, value),
            ended: (outcome, value) => this.changes.make(() => {
                if (!worker.proven)
                    this.workers.proved(worker);
                const task = worker.removeFirst();
                this.host.trace?.(`${task?.func.name} #${task?.serial} has ended`);
                this.changes.addEffect(() => {
                    task?.end(outcome, value);
                    value = null; // See Task.end.
                });
                if (worker === this.soleWorker && !this.dropError)
                    worker.feed(this.queue, true);
            }),
            exited: (how, unstarted) => this.changes.make(() => {
                this.requeue(worker.removeLast(unstarted));
                const started = worker.removeLast(Infinity);
                this.workers.exited(worker, how, started.length > 0);
                for (const task of started) {
                    const error = workerError(WorkerError.CRASHED, `The worker ${how} while it ran ${task.func.name}`);
                    this.changes.addEffect(() => task.end('error', error));
                }
            }),
        };
    }
}
