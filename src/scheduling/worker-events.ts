import {Flag, isCall} from '../channel/messages.js';
import type {Next} from '../channel/messages.js';
import {workerError} from '../common/errors.js';
import {isLeaving} from '../process/life.js';
import type {ProcessEvents} from '../process/ports.js';
import type {Exit} from '../process/worker-process.js';
import type {Backlog} from './backlog.js';
import type {Interrupts} from './interrupts.js';
import type {Services} from './services.js';
import type {Task} from '../process/task.js';
import type {Timeouts} from './timeouts.js';
import type {Worker} from './worker.js';
import type {Workers} from './workers.js';

/** The parts of the scheduler that a worker's events change. */
interface Parts {
    readonly services: Services;
    readonly backlog: Backlog;
    readonly workers: Workers;
    readonly interrupts: Interrupts;
    readonly timeouts: Timeouts;
}

function crashedError(how: string, task: Task): unknown {
    return workerError('CRASHED', `The worker ${how} while it ran ${task.func.name}`);
}

/** Follows one worker from task to task, and changes the scheduler to match. */
export class WorkerEvents implements ProcessEvents {
    readonly #worker: Worker;
    readonly #parts: Parts;

    constructor(worker: Worker, parts: Parts) {
        this.#worker = worker;
        this.#parts = parts;
    }

    ready(): void {
        this.#worker.since = this.#parts.services.now();
    }

    setupFailed(error: unknown): void {
        const {workers, services} = this.#parts;
        const {state, failedSetups, remote} = this.#worker;
        if (!isLeaving(state)) {
            services.dropAfter(remote);
            workers.setupFailed(failedSetups, error);
        }
        workers.dismiss(this.#worker);
    }

    /** A ticket that has been revoked has no task, and the worker will give it back. */
    took(ticket: number, now: number = this.#parts.services.now()): void {
        const {backlog, services, workers, interrupts, timeouts} = this.#parts;
        const worker = this.#worker;
        const task = isCall({ticket}) ? worker.calls.shift() : backlog.claim(ticket);
        worker.stopTimer();
        if (!task)
            return;

        services.trace?.(`${task.func.name} #${task.serial} starts`);
        worker.task = task;
        worker.since = now;
        workers.tookTask(worker);
        worker.remote.begin(task);
        if (task.timeout)
            timeouts.watchTask(worker, task);
        if (task.flags & Flag.CANCELLED)
            interrupts.tell(worker, task);
    }

    gaveBack(): void {
        const {backlog} = this.#parts;
        const task = this.#worker.clear();
        if (task) {
            backlog.takeBack(0); // The task has to start before those that were sent after it.
            backlog.requeue([task]);
        }
    }

    ended(next: Next): void {
        const {services} = this.#parts;
        const now = services.now();
        const task = this.#finish(now);
        services.trace?.(`${task?.func.name} #${task?.serial} has ended`);
        if (next === 'retire')
            this.retired();
        else if (next !== 'wait')
            this.took(next, now);
    }

    retired(): void {
        this.#parts.workers.dismiss(this.#worker);
    }

    mustBeKilled(how: string): void {
        const {task} = this.#worker;
        if (task)
            this.#parts.interrupts.kill(this.#worker, crashedError(how, task));
    }

    exited(exit: Exit): void {
        const {services, workers, interrupts} = this.#parts;
        const {remote, calls} = this.#worker;
        const task = this.#finish(services.now());
        workers.exited(this.#worker, exit);
        // The worker may have taken a ticket along. If it sent nonsense, it may even have started that task.
        const unclaimed = interrupts.revoke(exit.isCorrupt);
        for (const crashed of task ? [task, ...unclaimed] : unclaimed)
            remote.endInOrder(crashed, () => crashed.end('error', crashedError(exit.how, crashed)));
        for (const call of calls)
            remote.endInOrder(call, () => call.end('dropped', null));
    }

    /** Leaves the worker without a task, and adds that task's times to the pool's totals. */
    #finish(now: number): Task | null {
        const {totals} = this.#parts.services;
        const worker = this.#worker;
        const task = worker.clear();
        if (task && !isCall(task)) {
            totals.waitMs += worker.since - task.queuedAt;
            totals.runMs += now - worker.since;
        }
        worker.since = now;
        return task;
    }
}
