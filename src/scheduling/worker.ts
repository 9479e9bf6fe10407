import {Flag, isCall, type Next} from '../channel/messages.js';
import {workerError} from '../common/errors.js';
import type {Timer} from '../platform/loop.js';
import {isLeaving, type State} from '../process/life.js';
import type {ProcessEvents} from '../process/ports.js';
import type {RemoteWorker} from '../process/remote-worker.js';
import type {Task} from '../process/task.js';
import type {Exit} from '../process/worker-process.js';
import {failInOrder, kill, revoke, tell} from './interrupts.js';
import type {Parts} from './parts.js';
import {watchTask} from './timeouts.js';

function crashedError(how: string, task: Task): unknown {
    return workerError('CRASHED', `The worker ${how} while it ran ${task.func.name}`);
}

/** One worker as the scheduler sees it. It follows the worker from task to task, and changes the scheduler to match. */
export class Worker implements ProcessEvents {
    readonly remote: RemoteWorker;
    readonly change: Parts['change'];
    /** The calls that the worker has been sent, and has not claimed. See `Workers.notify`. */
    readonly calls: Task[] = [];
    /** While the worker is idle, this is the time within which it has to claim a task. See timeouts.ts. */
    claimTimer: Timer | null = null;
    hasTakenTask = false;
    /** When the worker began its task or, if it has none, when it became idle. */
    since: number;
    /** The time, the pool's score of failed starts and its count of failed setups, when this worker began. */
    readonly atStart: {time: number; score: number; failedSetups: number};

    readonly #parts: Parts;

    /** Starts the worker, or throws what `Pool.start` throws. */
    constructor(parts: Parts, atStart: Worker['atStart']) {
        this.#parts = parts;
        this.change = parts.change;
        this.atStart = atStart;
        this.since = atStart.time;
        this.remote = parts.pool.start(this, parts.workers.all.map(({remote}) => remote));
        this.remote.offer(parts.backlog.sent);
    }

    /** See process/life.ts. */
    get state(): State {
        return this.remote.process.state;
    }

    get task(): Task | null {
        return this.remote.task;
    }

    get isIdle(): boolean {
        return this.state === 'idle' && this.calls.length === 0;
    }

    /** Leaves the worker without a task or a deadline, and returns the task that it had. */
    clear(): Task | null {
        const {task} = this;
        this.claimTimer?.stop();
        this.claimTimer = this.remote.task = null;
        if (task?.deadline) {
            task.deadline.stop();
            task.deadline = null;
        }
        return task;
    }

    // The rest are the events that RemoteWorker reports.

    ready(): void {
        this.since = this.#parts.pool.now();
    }

    setupFailed(error: unknown): void {
        const {workers, pool} = this.#parts;
        if (!isLeaving(this.state)) {
            pool.deliveries.waitFor(this.remote.line); // What `setup` has sent comes before the failures.
            workers.setupFailed(this.atStart.failedSetups, error);
        }
        workers.dismiss(this);
    }

    /** A ticket that has been revoked has no task, and the worker will give it back. */
    took(ticket: number, now: number = this.#parts.pool.now()): void {
        const parts = this.#parts;
        const task = isCall({ticket}) ? this.calls.shift() : parts.backlog.claim(ticket);
        this.clear();
        if (!task)
            return;

        parts.pool.trace?.(`${task.func.name} #${task.serial} starts`);
        this.since = now;
        parts.workers.tookTask(this);
        this.remote.begin(task);
        if (task.timeout)
            watchTask(parts, this, task);
        if (task.flags & Flag.CANCELLED)
            tell(parts, this, task);
    }

    gaveBack(): void {
        const {backlog} = this.#parts;
        const task = this.clear();
        if (task) {
            backlog.takeBack(0); // The task has to start before those that were sent after it.
            backlog.requeue([task]);
        }
    }

    ended(next: Next): void {
        const {pool} = this.#parts;
        // In a run of tasks, one reading of the clock serves all that were read together.
        const now = typeof next === 'number' ? Math.max(this.since, this.remote.process.readAt) : pool.now();
        const task = this.#finish(now);
        pool.trace?.(`${task?.func.name} #${task?.serial} has ended`);
        if (next === 'retire')
            this.retired();
        else if (next !== 'wait')
            this.took(next, now);
    }

    retired(): void {
        this.#parts.workers.dismiss(this);
    }

    mustBeKilled(how: string): void {
        kill(this.#parts, this, this.task && crashedError(how, this.task));
    }

    exited(exit: Exit): void {
        const parts = this.#parts;
        const task = this.#finish(parts.pool.now());
        parts.workers.exited(this, exit);
        // The worker may have taken a ticket along. If it sent nonsense, it may even have started that task.
        const unclaimed = revoke(parts, exit.isCorrupt);
        for (const crashed of task ? [task, ...unclaimed] : unclaimed)
            failInOrder(this, crashed, 'error', crashedError(exit.how, crashed));
        for (const call of this.calls)
            failInOrder(this, call, 'dropped', null);
    }

    /** Like `clear`, and adds the task's times to the pool's totals. */
    #finish(now: number): Task | null {
        const {totals} = this.#parts.pool;
        const task = this.clear();
        if (task && !isCall(task)) {
            totals.waitMs += this.since - task.queuedAt;
            totals.runMs += now - this.since;
        }
        this.since = now;
        return task;
    }
}
