import Gio from 'gi://Gio';

import {Flag} from '../channel/messages.js';
import {cancelledError, ioError} from '../common/errors.js';
import {Backlog} from './backlog.js';
import {Changes} from './changes.js';
import type {Services} from './services.js';
import {Pause} from './pause.js';
import type {Compare} from './queue.js';
import type {Ending, Task} from './task.js';
import {WorkerEvents} from './worker-events.js';
import type {Worker} from './worker.js';
import {Workers} from './workers.js';

export interface Limits {
    workers: number;
    queued: number;
    /** Keep `workers` running, instead of starting them on demand and letting idle ones go. */
    exclusive: boolean;
    /** A worker that is leaving is replaced only when it is gone, so that `setup` finds what `teardown` left. */
    hasTeardown: boolean;
}

/** Decides which task runs next. It serves both WorkerThread and ThreadPool. */
export class Scheduler {
    /** Only 'open' accepts tasks. 'draining' still runs the waiting ones, and 'stopping' drops them. */
    state: 'open' | 'draining' | 'stopping' | 'closed' = 'open';

    readonly services: Services;
    readonly changes = new Changes(() => this.balance(), () => this.services.changed());
    readonly backlog: Backlog;
    readonly workers: Workers;
    readonly pause: Pause;
    private readonly limits: Limits;
    private dropError: unknown = null;
    private sendLimit = Infinity;
    private serial = 0;
    private promotions = 0;

    constructor(services: Services, limits: Limits) {
        this.services = services;
        this.limits = limits;
        this.workers = new Workers(services, {
            eventsFor: worker => new WorkerEvents(this, worker),
            added: worker => worker.process.offer(this.backlog.sent),
            wake: () => this.changes.make(() => {}),
        });
        this.backlog = new Backlog(services.queue, tasks => this.workers.all.forEach(({state, process}) => state !== 'leaving' && process.offer(tasks)));
        this.pause = new Pause(services, this.changes, this.backlog, this.workers);
    }

    get isBusy(): boolean {
        return this.backlog.size > 0 || this.workers.running > 0;
    }

    /** True while the comparator may be on the stack. */
    get isChanging(): boolean {
        return this.changes.length > 0;
    }

    countWaiting(): number {
        return this.backlog.countWaiting(this.workers.idle);
    }

    /** Throws CLOSED or BUSY if a task would be refused now. */
    checkRoom(): void {
        if (this.state !== 'open')
            throw ioError(Gio.IOErrorEnum.CLOSED, 'No task is accepted after shutdown_async(), free() or destroy()');

        const room = this.limits.queued - this.changes.length;
        if (this.backlog.size >= room && this.countWaiting() >= room)
            throw ioError(Gio.IOErrorEnum.BUSY, `${this.limits.queued} tasks are waiting already, which is max_queued`);
    }

    /** Accepts the task, or throws CLOSED, BUSY or SPAWN_FAILED. */
    submit(task: Task): void {
        const {workers, limits} = this;
        this.checkRoom();
        workers.allowRetry();
        if (workers.size === 0 && limits.workers > 0) {
            workers.growTo(1, limits.hasTeardown);
            if (workers.startError)
                throw workers.startError;
        }

        task.serial = ++this.serial;
        this.services.trace?.(`${task.func.name} #${task.serial} is queued at priority ${task.priority}`);
        this.changes.make(() => {
            const {idle} = workers;
            this.backlog.add(task, idle);
            // Behind the tasks that idle workers get, the rest wait for the main loop, so that until then the
            // caller can take them back for certain. But as in GLib, a pushed item does not, nor does a new pool.
            if (idle > 0 && !(task.flags & Flag.NO_RESULT) && !workers.all.some(({state}) => state === 'starting'))
                this.sendLimit = idle;
        });
    }

    /** A GTask-style task still runs, and is told. Any other fails at once. */
    cancel(tasks: Task[], error: unknown = cancelledError()): void {
        this.changes.make(() => {
            for (const task of tasks) {
                task.flags |= Flag.CANCELLED;
                if (!(task.flags & Flag.GTASK))
                    this.abandon(task, error);
            }
            if (tasks.every(({ticket}) => !ticket))
                return;

            const {sent} = this.backlog, cancelled = new Set(tasks), {idle, all} = this.workers;
            if (sent.some(task => cancelled.has(task)))
                this.backlog.takeBack(idle, true);
            for (const worker of all) {
                if (cancelled.has(worker.task!))
                    this.tell(worker, worker.task!);
                // Any worker may have these without our knowing yet.
                sent.filter(task => cancelled.has(task)).forEach(task => worker.process.cancel(task));
            }
        });
    }

    /** Like `cancel`, but the worker is never killed for it. */
    interrupt(task: Task, error: unknown): void {
        task.killOnCancel = false;
        this.cancel([task], error);
    }

    /** So many values of a running stream have been read. */
    acknowledge(task: Task, count: number, size: number): void {
        this.workers.all.find(worker => worker.task === task)?.process.acknowledge(task, count, size);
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
            this.backlog.queue.sortBy(compare);
        });
    }

    moveToFront(item: unknown): boolean {
        const {queue, sent} = this.backlog;
        // Inside the comparator the move has to wait, and this is the best answer there is.
        let found = this.isChanging && (queue.find(item) !== undefined || sent.some(task => task.item === item));
        this.changes.make(() => {
            this.takeBack();
            const task = queue.find(item);
            if (task)
                queue.promote(task, ++this.promotions);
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
            this.backlog.takeBack(0);
            this.failLater([...this.workers.all.flatMap(worker => worker.clear() ?? []), ...this.backlog.sent.splice(0)], 'error', error);
            this.workers.destroy();
        });
    }

    /** Kills the worker, and fails its task with the error if there is one; unless the task turns out to have ended. */
    kill(worker: Worker, error: unknown): void {
        const {task} = worker;
        worker.process.catchUp(() => this.changes.make(() => task && worker.task === task && this.pause.begin(() => {
            if (worker.task !== task)
                return;
            if (error)
                this.abandon(task, error);
            this.workers.kill(worker);
        })));
    }

    /** The worker's task has been cancelled. This and the next two are only for use inside a change. */
    tell(worker: Worker, task: Task): void {
        if (task.killOnCancel)
            this.kill(worker, null);
        else
            worker.process.cancel(task);
    }

    takeBack(): void {
        this.backlog.takeBack(this.workers.idle);
    }

    dropWaiting(error: unknown): void {
        this.failLater(this.backlog.queue.clear().sort((a, b) => a.priority - b.priority || a.serial - b.serial), 'dropped', error);
    }

    /** Brings the workers in line with the limit and the work, and tops up the shared queue. */
    private balance(): void {
        const {workers, backlog, limits, pause} = this;
        pause.update();
        if (this.dropError)
            this.dropWaiting(this.dropError);

        // While a ticket is out, a worker that seems idle may have it.
        if (backlog.sent.length === 0)
            workers.shrinkTo(limits.workers);
        if (workers.size < limits.workers) {
            const wanted = limits.exclusive && this.state === 'open' ? Infinity : workers.running + backlog.size;
            workers.growTo(Math.min(wanted, limits.workers), limits.hasTeardown);
        }
        if (workers.startError && workers.size === 0 && limits.workers > 0) {
            this.takeBack();
            this.dropWaiting(workers.startError);
        }

        if (backlog.queue.size > 0 && workers.size > 0 && workers.size <= limits.workers && !pause.isOn)
            backlog.send(workers.size, this.sendLimit);
        this.sendLimit = Infinity;
        if (backlog.size > 0)
            return;

        if (this.state !== 'open') {
            workers.shrinkTo(0);
            if (workers.all.length === 0) {
                workers.destroy();
                this.state = 'closed';
            }
        } else if (!limits.exclusive) {
            workers.trim();
        }
    }

    private failLater(tasks: Task[], ending: Ending, error: unknown): void {
        for (const task of tasks)
            this.services.later(() => task.end(ending, error));
    }

    private abandon(task: Task, error: unknown): void {
        task.abandoned = true;
        this.backlog.queue.remove(task);
        this.changes.addEffect(() => task.end('error', error));
    }
}
