import {Flag, isCall} from '../channel/messages.js';
import type {Next, Outcome} from '../channel/messages.js';
import {ioError, workerError} from '../common/errors.js';
import {isLeaving} from '../process/life.js';
import type {Exit, ProcessEvents} from '../process/ports.js';
import type {Scheduler} from './scheduler.js';
import type {Task} from './task.js';
import type {Worker} from './worker.js';

/** A task that times out while its module loads fails, but the load gets this much longer: later tasks may need it. */
const LOAD_GRACE_MS = 5000;

/** `how` completes the sentence "The worker …". */
export function crashedError(how: string, task: Task | null): unknown {
    return workerError('CRASHED', `The worker ${how} while it ran ${task?.func.name}`);
}

/** Follows one worker from task to task, and changes the scheduler to match. */
export class WorkerEvents implements ProcessEvents {
    readonly #scheduler: Scheduler;
    readonly #worker: Worker;

    constructor(scheduler: Scheduler, worker: Worker) {
        this.#scheduler = scheduler;
        this.#worker = worker;
    }

    ready(): void {
        const {changes, services} = this.#scheduler;
        changes.make(() => (this.#worker.since = services.now()));
    }

    setupFailed(error: unknown): void {
        const {changes, workers} = this.#scheduler;
        const worker = this.#worker;
        changes.make(() => {
            if (!isLeaving(worker.state))
                workers.setupFailed(worker, error);
            workers.dismiss(worker);
        });
    }

    took(ticket: number): void {
        const {changes, services} = this.#scheduler;
        changes.make(() => this.#begin(ticket, services.now()));
    }

    gaveBack(): void {
        const {changes, backlog, workers} = this.#scheduler;
        changes.make(() => {
            const task = this.#worker.clear();
            // The task has to start before those that were sent after it.
            backlog.takeBack(workers.idle);
            backlog.requeue(task ? [task] : []);
        });
    }

    returned(outcome: Outcome, value: unknown): void {
        this.#worker.task?.settle(outcome, value);
    }

    ended(outcome: Outcome | null, value: unknown, next: Next): void {
        const {changes, services, workers} = this.#scheduler;
        changes.make(() => {
            const now = services.now();
            const task = this.#finish(now);
            services.trace?.(`${task?.func.name} #${task?.serial} has ended`);
            changes.addEffect(() => {
                task?.end(outcome, value);
                value = null; // The JS engine may keep this closure for good.
            });
            if (next === 'retire')
                workers.dismiss(this.#worker);
            else if (next !== 'wait')
                this.#begin(next, now);
        });
    }

    retired(): void {
        const {changes, workers} = this.#scheduler;
        changes.make(() => workers.dismiss(this.#worker));
    }

    exited(exit: Exit): void {
        const {changes, services, workers, revoker} = this.#scheduler;
        const fail = (tasks: Task[]): void => {
            for (const task of tasks)
                changes.addEffect(() => task.end('error', crashedError(exit.how, task)));
        };
        changes.make(() => {
            const task = this.#finish(services.now());
            workers.exited(this.#worker, exit);
            // The worker may have taken a ticket along. If it sent nonsense, it may even have started that task.
            revoker.revoke(undefined, exit.isCorrupt ? fail : null);
            fail(task ? [task] : []);
            for (const call of this.#worker.calls)
                changes.addEffect(() => call.end('dropped', null));
        });
    }

    /** The worker has claimed this ticket. One that has been revoked has no task, and the worker will give it back. */
    #begin(ticket: number, now: number): void {
        const {backlog, services, workers, interrupts} = this.#scheduler;
        const worker = this.#worker;
        const task = isCall({ticket}) ? worker.calls.shift() : backlog.claim(ticket);
        worker.stopTimer();
        if (!task)
            return;

        services.trace?.(`${task.func.name} #${task.serial} starts`);
        worker.task = task;
        worker.since = now;
        workers.tookTask(worker);
        worker.remote.supply(task);
        if (task.timeout)
            worker.timer = worker.remote.after(task.timeout, () => this.#timedOut(task));
        if (task.flags & Flag.CANCELLED)
            interrupts.tell(worker, task);
    }

    /** Leaves the worker without a task, and returns the one that it had. */
    #finish(now: number): Task | null {
        const {totals} = this.#scheduler.services;
        const worker = this.#worker;
        const task = worker.clear();
        if (task && !isCall(task)) {
            totals.waitMs += worker.since - task.queuedAt;
            totals.runMs += now - worker.since;
        }
        worker.since = now;
        return task;
    }

    #timedOut(task: Task): void {
        const {interrupts} = this.#scheduler;
        const worker = this.#worker;
        const error = ioError('TIMED_OUT', `${task.func.name} timed out after ${task.timeout} ms`);
        // A kill first hears all that the worker has sent. It must not wait for the handlers of a flood of progress.
        task.flags &= ~Flag.PROGRESS;
        // A call gets no grace, since a worker that had skipped one would differ from the pool's other workers.
        if (worker.remote.hasLoaded(task) || isCall(task))
            return interrupts.kill(worker, error);
        worker.timer = worker.remote.after(LOAD_GRACE_MS, () => interrupts.kill(worker, error));
        interrupts.interrupt(task, error);
    }
}
