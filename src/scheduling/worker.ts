import {Flag, isCall} from '../channel/messages.js';
import type {Next, Outcome} from '../channel/messages.js';
import {ioError, workerError} from '../common/errors.js';
import type {Timer} from '../platform/loop.js';
import {isLeaving} from '../process/life.js';
import type {State} from '../process/life.js';
import type {Exit, ProcessEvents} from '../process/ports.js';
import type {RemoteWorker} from '../process/remote-worker.js';
import type {Scheduler} from './scheduler.js';
import type {Task} from './task.js';

/** A task that times out while its module loads fails, but the load gets this much longer: later tasks may need it. */
const LOAD_GRACE_MS = 5000;

/** `how` completes the sentence "The worker …". */
export function crashedError(how: string, task: Task | null): unknown {
    return workerError('CRASHED', `The worker ${how} while it ran ${task?.func.name}`);
}

/** One worker as the scheduler sees it. It follows the worker from task to task, and changes the scheduler to match. */
export class Worker implements ProcessEvents {
    remote!: RemoteWorker;
    /** The task that the worker has claimed. */
    task: Task | null = null;
    /**
     * A worker has one deadline at a time: its task's timeout, then the grace for a module that is still loading, or
     * while it is idle, the time within which it has to claim a task.
     */
    timer: Timer | null = null;
    /** The tasks that were sent straight to this worker, and that it has not begun. */
    readonly calls: Task[] = [];
    tasksTaken = 0;
    /** When the worker began its task or, if it has none, when it became idle. */
    since: number;
    readonly startedAt: number;
    /** The pool's score of failed starts and its count of failed setups, as they were when this worker began. */
    readonly score: number;
    readonly failedSetups: number;

    readonly #scheduler: Scheduler;

    constructor(scheduler: Scheduler, score: number, failedSetups: number) {
        this.#scheduler = scheduler;
        this.startedAt = this.since = scheduler.services.now();
        this.score = score;
        this.failedSetups = failedSetups;
    }

    /** See process/life.ts. */
    get state(): State {
        return this.remote.process.state;
    }

    get isIdle(): boolean {
        return this.state === 'idle' && this.calls.length === 0;
    }

    stopTimer(): void {
        this.timer?.stop();
        this.timer = null;
    }

    /** Leaves the worker without a task, and returns the one that it had. */
    clear(): Task | null {
        const {task} = this;
        this.stopTimer();
        this.task = null;
        return task;
    }

    // The rest are the events that RemoteWorker reports, in process/remote-worker.ts.

    ready(): void {
        const {changes, services} = this.#scheduler;
        changes.make(() => (this.since = services.now()));
    }

    setupFailed(error: unknown): void {
        const {changes, workers} = this.#scheduler;
        changes.make(() => {
            if (!isLeaving(this.state))
                workers.setupFailed(this, error);
            workers.dismiss(this);
        });
    }

    took(ticket: number): void {
        const {changes, services} = this.#scheduler;
        changes.make(() => this.#begin(ticket, services.now()));
    }

    gaveBack(): void {
        const {changes, backlog} = this.#scheduler;
        changes.make(() => {
            const task = this.clear();
            // The task has to start before those that were sent after it.
            this.#scheduler.takeBack();
            backlog.requeue(task ? [task] : []);
        });
    }

    returned(outcome: Outcome, value: unknown): void {
        this.task?.settle(outcome, value);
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
                workers.dismiss(this);
            else if (next !== 'wait')
                this.#begin(next, now);
        });
    }

    retired(): void {
        const {changes, workers} = this.#scheduler;
        changes.make(() => workers.dismiss(this));
    }

    exited(exit: Exit): void {
        const {changes, services, workers, revoker} = this.#scheduler;
        const fail = (tasks: Task[]): void => {
            for (const task of tasks)
                changes.addEffect(() => task.end('error', crashedError(exit.how, task)));
        };
        changes.make(() => {
            const task = this.#finish(services.now());
            workers.exited(this, exit);
            // The worker may have taken a ticket along. If it sent nonsense, it may even have started that task.
            revoker.revoke(undefined, exit.isCorrupt ? fail : null);
            fail(task ? [task] : []);
            for (const call of this.calls)
                changes.addEffect(() => call.end('dropped', null));
        });
    }

    /** The worker has claimed this ticket. One that has been revoked has no task, and the worker will give it back. */
    #begin(ticket: number, now: number): void {
        const {backlog, services, workers, interrupts} = this.#scheduler;
        const task = isCall({ticket}) ? this.calls.shift() : backlog.claim(ticket);
        this.stopTimer();
        if (!task)
            return;

        services.trace?.(`${task.func.name} #${task.serial} starts`);
        this.task = task;
        this.since = now;
        workers.tookTask(this);
        this.remote.supply(task);
        if (task.timeout)
            this.timer = this.remote.after(task.timeout, () => this.#timedOut(task));
        if (task.flags & Flag.CANCELLED)
            interrupts.tell(this, task);
    }

    /** Like `clear`, and adds the task's times to the pool's totals. */
    #finish(now: number): Task | null {
        const {totals} = this.#scheduler.services;
        const task = this.clear();
        if (task && !isCall(task)) {
            totals.waitMs += this.since - task.queuedAt;
            totals.runMs += now - this.since;
        }
        this.since = now;
        return task;
    }

    #timedOut(task: Task): void {
        const {interrupts} = this.#scheduler;
        const error = ioError('TIMED_OUT', `${task.func.name} timed out after ${task.timeout} ms`);
        // A kill first hears all that the worker has sent. It must not wait for the handlers of a flood of progress.
        task.flags &= ~Flag.PROGRESS;
        // A call gets no grace, since a worker that had skipped one would differ from the pool's other workers.
        if (this.remote.hasLoaded(task) || isCall(task))
            return interrupts.kill(this, error);
        this.timer = this.remote.after(LOAD_GRACE_MS, () => interrupts.kill(this, error));
        interrupts.cancelGently(task, error);
    }
}
