import Gio from 'gi://Gio';

import {Flag} from '../channel/messages.js';
import type {Next, Outcome} from '../channel/messages.js';
import {ioError, WorkerError, workerError} from '../common/errors.js';
import {isLeaving} from '../process/life.js';
import type {Exit, ProcessEvents} from '../process/ports.js';
import type {Backlog} from './backlog.js';
import type {Changes} from './changes.js';
import type {Interrupts} from './interrupts.js';
import type {Revoker} from './revoker.js';
import type {Services} from './services.js';
import type {Task} from './task.js';
import type {Worker} from './worker.js';
import type {Workers} from './workers.js';

/** A task that times out while its module loads fails, but the load gets this much longer: later tasks may need it. */
const LOAD_GRACE_MS = 5000;

/** The parts of the scheduler that a worker's events reach. */
export interface Parts {
    readonly services: Services;
    readonly changes: Changes;
    readonly backlog: Backlog;
    readonly workers: Workers;
    readonly revoker: Revoker;
    readonly interrupts: Interrupts;
}

/** Follows one worker from task to task. */
export class WorkerEvents implements ProcessEvents {
    readonly #parts: Parts;
    readonly #worker: Worker;

    constructor(parts: Parts, worker: Worker) {
        this.#parts = parts;
        this.#worker = worker;
    }

    ready(): void {
        const {changes, services} = this.#parts;
        changes.make(() => (this.#worker.since = services.now()));
    }

    setupFailed(error: unknown): void {
        const worker = this.#worker, {changes, workers} = this.#parts;
        changes.make(() => {
            if (!isLeaving(worker.state))
                workers.setupFailed(worker, error);
            workers.dismiss(worker);
        });
    }

    took(ticket: number): void {
        const {changes, services} = this.#parts;
        changes.make(() => this.#begin(ticket, services.now()));
    }

    gaveBack(): void {
        const {changes, backlog, workers} = this.#parts;
        changes.make(() => {
            const task = this.#worker.clear();
            backlog.takeBack(workers.idle);
            backlog.requeue(task ? [task] : []);
        });
    }

    progress(value: unknown): void {
        this.#worker.task?.progress?.(value);
    }

    yielded(value: unknown, size: number): void {
        this.#worker.task?.yielded?.(value, size);
    }

    refused(error: unknown): void {
        if (this.#worker.task)
            this.#parts.interrupts.interrupt(this.#worker.task, error);
    }

    returned(outcome: Outcome, value: unknown): void {
        this.#worker.task?.settle(outcome, value);
    }

    ended(outcome: Outcome | null, value: unknown, next: Next): void {
        const {changes, services, workers} = this.#parts;
        changes.make(() => {
            const now = services.now(), task = this.#finish(now);
            services.trace?.(`${task?.func.name} #${task?.serial} has ended`);
            changes.addEffect(() => {
                task?.end(outcome, value);
                value = null; // See Task.end.
            });
            if (next === 'retire')
                workers.dismiss(this.#worker);
            else if (next)
                this.#begin(next, now);
        });
    }

    overMemory(): void {
        const error = this.#crashed('was killed because it stayed above max_memory', this.#worker.task);
        this.#parts.interrupts.kill(this.#worker, error);
    }

    retired(): void {
        const {changes, workers} = this.#parts;
        changes.make(() => workers.dismiss(this.#worker));
    }

    exited(exit: Exit): void {
        const {changes, services, workers, revoker} = this.#parts;
        const fail = (tasks: Task[]): void => {
            for (const task of tasks)
                changes.addEffect(() => task.end('error', this.#crashed(exit.how, task)));
        };
        changes.make(() => {
            const task = this.#finish(services.now());
            workers.exited(this.#worker, exit);
            revoker.begin(() => {}, exit.isCorrupt ? fail : null);
            fail(task ? [task] : []);
            for (const call of this.#worker.calls)
                changes.addEffect(() => call.end('dropped', null));
        });
    }

    #crashed(how: string, task: Task | null): unknown {
        return workerError(WorkerError.CRASHED, `The worker ${how} while it ran ${task?.func.name}`);
    }

    /** A ticket that has been revoked has no task any more, and the worker gives it back. */
    #begin(ticket: number, now: number): void {
        const worker = this.#worker, {backlog, services, workers, interrupts} = this.#parts;
        worker.stopTimer();
        const task = worker.task = (ticket < 0 ? worker.calls.shift() : backlog.claim(ticket)) ?? null;
        if (!task)
            return;

        services.trace?.(`${task.func.name} #${task.serial} starts`);
        worker.since = now;
        workers.tookTask(worker);
        worker.process.supply(task);
        if (task.timeout)
            worker.timer = worker.process.after(task.timeout, () => this.#timedOut(task));
        if (task.flags & Flag.CANCELLED)
            interrupts.tell(worker, task);
    }

    /** Returns the task that the worker had. */
    #finish(now: number): Task | null {
        const worker = this.#worker, {totals} = this.#parts.services, task = worker.clear();
        if (task?.serial) {
            totals.wait_ms += worker.since - task.queuedAt;
            totals.run_ms += now - worker.since;
        }
        worker.since = now;
        return task;
    }

    #timedOut(task: Task): void {
        const worker = this.#worker, {interrupts} = this.#parts;
        const error = ioError(Gio.IOErrorEnum.TIMED_OUT, `${task.func.name} timed out after ${task.timeout} ms`);
        task.flags &= ~Flag.PROGRESS; // The kill would otherwise wait for the handlers of a flood of progress.
        // A worker that had skipped a call would differ from the rest.
        if (worker.process.hasLoaded(task) || task.flags & Flag.EACH)
            return interrupts.kill(worker, error);
        worker.timer = worker.process.after(LOAD_GRACE_MS, () => interrupts.kill(worker, error));
        interrupts.interrupt(task, error);
    }
}
