import Gio from 'gi://Gio';

import {Flag} from '../channel/messages.js';
import type {Next, Outcome} from '../channel/messages.js';
import {ioError, WorkerError, workerError} from '../common/errors.js';
import type {ProcessEvents} from '../process/ports.js';
import type {Scheduler} from './scheduler.js';
import type {Task} from './task.js';
import type {Worker} from './worker.js';

/** A task that times out while its module loads fails, but the load gets this much longer: it may be all that later tasks need. */
const LOAD_GRACE_MS = 5000;

/** Follows one worker from task to task, and ends a task that must not go on. */
export class WorkerEvents implements ProcessEvents {
    private readonly scheduler: Scheduler;
    private readonly worker: Worker;

    constructor(scheduler: Scheduler, worker: Worker) {
        this.scheduler = scheduler;
        this.worker = worker;
    }

    ready(): void {
        this.scheduler.changes.make(() => {
            if (this.worker.state === 'starting')
                this.worker.state = 'ready';
            this.worker.idleSince = this.scheduler.services.now();
        });
    }

    /** Workers that start together fail once, or a later failure would meet the task that tries again. */
    setupFailed(error: unknown): void {
        const {worker, scheduler} = this, {workers} = scheduler;
        scheduler.changes.make(() => {
            if (worker.state === 'starting' && worker.reportsSetup) {
                workers.all.forEach(other => (other.reportsSetup = false));
                workers.giveUp(error, 0);
                scheduler.takeBack();
                scheduler.dropWaiting(error);
            }
            workers.dismiss(worker);
        });
    }

    took(ticket: number): void {
        this.scheduler.changes.make(() => this.begin(ticket));
    }

    gaveBack(): void {
        const {changes, backlog} = this.scheduler;
        changes.make(() => {
            const task = this.worker.clear();
            this.scheduler.takeBack();
            backlog.requeue(task ? [task] : []);
        });
    }

    progress(value: unknown): void {
        this.worker.task?.progress?.(value);
    }

    yielded(value: unknown, size: number): void {
        this.worker.task?.yielded?.(value, size);
    }

    refused(error: unknown): void {
        if (this.worker.task)
            this.scheduler.interrupt(this.worker.task, error);
    }

    returned(outcome: Outcome, value: unknown): void {
        this.worker.task?.settle(outcome, value);
    }

    ended(outcome: Outcome | null, value: unknown, next: Next): void {
        const {changes, services} = this.scheduler;
        changes.make(() => {
            const task = this.worker.clear();
            services.trace?.(`${task?.func.name} #${task?.serial} has ended`);
            changes.addEffect(() => {
                task?.end(outcome, value);
                value = null; // See Task.end.
            });
            if (next === 'retire')
                this.scheduler.workers.dismiss(this.worker);
            else if (next)
                this.begin(next);
            else
                this.worker.idleSince = services.now();
        });
    }

    overMemory(): void {
        const name = this.worker.task?.func.name;
        this.scheduler.kill(this.worker, workerError(WorkerError.CRASHED, `The worker was killed because it stayed above max_memory while it ran ${name}`));
    }

    retired(): void {
        this.scheduler.changes.make(() => this.scheduler.workers.dismiss(this.worker));
    }

    exited(how: string): void {
        const {changes, workers, pause} = this.scheduler;
        changes.make(() => {
            const task = this.worker.clear();
            workers.exited(this.worker, how);
            pause.begin();
            if (task)
                changes.addEffect(() => task.end('error', workerError(WorkerError.CRASHED, `The worker ${how} while it ran ${task.func.name}`)));
        });
    }

    private begin(ticket: number): void {
        const {worker, scheduler} = this;
        const task = worker.task = scheduler.backlog.claim(ticket) ?? null;
        if (!task)
            return;

        scheduler.services.trace?.(`${task.func.name} #${task.serial} starts`);
        if (!worker.isProven)
            scheduler.workers.proved(worker);
        worker.process.supply(task);
        if (task.timeout)
            worker.setTimer(task.timeout, () => worker.process.catchUp(() => worker.task === task && this.timedOut(task)));
        if (task.flags & Flag.CANCELLED)
            scheduler.tell(worker, task);
    }

    private timedOut(task: Task): void {
        const {worker, scheduler} = this;
        const error = ioError(Gio.IOErrorEnum.TIMED_OUT, `${task.func.name} timed out after ${task.timeout} ms`);
        if (worker.process.hasLoaded(task))
            return scheduler.kill(worker, error);
        worker.setTimer(LOAD_GRACE_MS, () => scheduler.kill(worker, error));
        scheduler.interrupt(task, error);
    }
}
