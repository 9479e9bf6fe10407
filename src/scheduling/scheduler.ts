import {Flag, isCall} from '../channel/messages.js';
import {ioError} from '../common/errors.js';
import {isLeaving, isStarting} from '../process/life.js';
import {Backlog} from './backlog.js';
import {Changes} from './changes.js';
import {Interrupts} from './interrupts.js';
import {Revoker} from './revoker.js';
import type {Services} from './services.js';
import {byPriority} from './task-heap.js';
import type {Ending, Task} from './task.js';
import {Workers} from './workers.js';

export interface Limits {
    /** The most workers at a time. */
    workers: number;
    /** The most waiting tasks, which is the option `max_queued`. */
    queued: number;
    /** Whether all the workers are started at once, instead of as tasks need them. */
    exclusive: boolean;
    /** If so, a worker that is leaving keeps its place until it is gone, so `setup` finds what `teardown` left. */
    hasTeardown: boolean;
}

/**
 * Decides which task runs next, and how many workers there are. Whatever can call the user's code, or move a
 * task that is already waiting, is done through `changes`. Each such change is followed by `#balance`.
 */
export class Scheduler {
    /** Only 'open' accepts tasks. 'draining' still runs the waiting ones, and 'stopping' drops them. */
    state: 'open' | 'draining' | 'stopping' | 'closed' = 'open';
    /** The number of tasks that have been accepted. */
    accepted = 0;
    readonly services: Services;
    readonly limits: Limits;
    readonly backlog: Backlog;
    readonly changes = new Changes(() => this.#balance(), () => this.services.changed());
    readonly workers = new Workers(this);
    readonly revoker = new Revoker(this);
    readonly interrupts = new Interrupts(this);

    /** What the waiting tasks fail with, once the pool has been stopped or destroyed. */
    #dropError: unknown = null;
    /**
     * How many tasks may be out in the shared queue. `submit` sets this for the one `#balance` that follows. Otherwise
     * it is Infinity, which leaves the choice to the backlog.
     */
    #sendLimit = Infinity;
    /** Whether workers are started even without tasks. An exclusive pool does that, until one leaves for idleness. */
    #keepsAllWorkers = false;

    /** Starts no worker until `setLimit` is called. */
    constructor(services: Services, limits: Limits) {
        this.services = services;
        this.limits = limits;
        this.backlog = new Backlog(services.queue, tasks => this.#offer(tasks));
    }

    get isBusy(): boolean {
        return this.backlog.size > 0 || this.workers.all.some(({task, calls}) => task || calls.length > 0);
    }

    /** Whether a new task would be refused with BUSY. Each change that is waiting may be about to add one. */
    get isFull(): boolean {
        const room = this.limits.queued - this.changes.length;
        return this.state === 'open' && this.backlog.size >= room && this.countWaiting() >= room;
    }

    countWaiting(): number {
        return this.backlog.countWaiting(this.workers.idle);
    }

    /** Throws CLOSED if the pool accepts no more tasks. */
    checkOpen(): void {
        if (this.state !== 'open')
            throw ioError('CLOSED', 'No task is accepted after shutdown_async(), free() or destroy()');
    }

    /** Throws CLOSED or BUSY if a task would be refused now. */
    checkRoom(): void {
        this.checkOpen();
        if (this.isFull)
            throw ioError('BUSY', `${this.limits.queued} tasks are waiting already, which is max_queued`);
    }

    /** Accepts the task, or throws CLOSED, BUSY or SPAWN_FAILED. */
    submit(task: Task): void {
        const {workers, services} = this;
        this.checkRoom();
        workers.allowRetry();
        if (workers.size === 0 && this.limits.workers > 0) {
            workers.growTo(1);
            if (workers.obstacle?.state === 'cannot-spawn')
                throw workers.obstacle.error;
        }

        task.serial = ++this.accepted;
        task.queuedAt = services.now();
        services.trace?.(`${task.func.name} #${task.serial} is queued at priority ${task.priority}`);
        this.changes.make(() => {
            const {idle} = workers;
            this.backlog.add(task, idle);
            // Only the tasks that idle workers will take are sent now. The rest are sent when a worker's claim is
            // heard, so until the main loop runs, the caller can cancel or reorder them for certain. There are two
            // exceptions, which have to make progress without the main loop, as in GLib: a task whose result nobody
            // awaits, and a pool that is still starting.
            if (idle > 0 && !(task.flags & Flag.NO_RESULT) && !workers.all.some(({state}) => isStarting(state)))
                this.#sendLimit = idle;
        });
    }

    /** Looks again at the workers and the tasks, after something outside the scheduler has changed. */
    rebalance(): void {
        this.changes.make(() => {});
    }

    /** Call it inside a change. It takes the waiting tasks out of the shared queue, so their order can change. */
    takeBack(): void {
        this.backlog.takeBack(this.workers.idle);
    }

    /** Sets the most workers. An exclusive pool starts that many. */
    setLimit(workers: number): void {
        this.changes.make(() => {
            this.takeBack();
            this.limits.workers = workers;
            this.#keepsAllWorkers = this.limits.exclusive;
            this.workers.allowRetry();
        });
    }

    /** Accepts no more tasks, and closes when all have run. */
    drainAndClose(): void {
        if (this.state === 'open')
            this.state = 'draining';
        this.rebalance();
    }

    /** Drops the waiting tasks with this error, and closes when the running ones have ended. */
    stop(error: unknown): void {
        if (this.state === 'open' || this.state === 'draining') {
            this.state = 'stopping';
            this.#dropError = error;
        }
        this.changes.make(() => this.takeBack());
    }

    /** Kills the workers, and fails every task with this error. */
    destroy(error: unknown): void {
        const {workers, backlog} = this;
        this.state = 'closed';
        this.#dropError = error;
        this.changes.make(() => {
            backlog.takeBack(0);
            for (const worker of workers.all) {
                const task = worker.clear();
                this.#failLater(task ? [task, ...worker.calls] : worker.calls, 'error', error);
            }
            this.#failLater(backlog.sent.splice(0), 'error', error);
            workers.destroy();
        });
    }

    #offer(tasks: Task[]): void {
        for (const {state, remote} of this.workers.all) {
            if (!isLeaving(state))
                remote.offer(tasks);
        }
    }

    /** Brings the workers in line with the limit and the work, and tops up the shared queue. */
    #balance(): void {
        const {workers, backlog, limits, revoker} = this;
        revoker.update();
        if (this.#dropError)
            this.#dropWaiting(this.#dropError);

        const size = this.#resize();
        if (backlog.heap.size > 0 && size > 0 && size <= limits.workers && !revoker.isRevoking)
            backlog.send(size, this.#sendLimit);
        this.#sendLimit = Infinity;

        const {obstacle} = workers;
        if (obstacle && (obstacle.state === 'setup-failed' || (size === 0 && limits.workers > 0))) {
            this.takeBack();
            this.#dropWaiting(obstacle.error);
            if (obstacle.state === 'setup-failed')
                obstacle.state = 'setup-reported';
        }
        this.interrupts.watchIdleWorkers();
        if (backlog.size === 0)
            this.#letIdleGo();
    }

    /** Starts or dismisses workers, and returns how many there are then. */
    #resize(): number {
        const {workers, backlog, limits} = this;
        const {size} = workers;
        // While a ticket is out, a worker that seems idle may have it, so none is dismissed.
        if (size > limits.workers && backlog.sent.length === 0) {
            workers.shrinkTo(limits.workers);
        } else if (size < limits.workers) {
            const unfinished = backlog.size + workers.count(({task}) => task && !isCall(task));
            const wanted = this.#keepsAllWorkers && this.state === 'open' ? Infinity : unfinished;
            workers.growTo(Math.min(wanted, limits.workers));
        } else {
            return size;
        }
        return workers.size;
    }

    #letIdleGo(): void {
        const {workers} = this;
        if (this.state !== 'open') {
            workers.shrinkTo(0);
            if (workers.all.length === 0) {
                workers.destroy();
                this.state = 'closed';
            }
        } else if (workers.trim()) {
            this.#keepsAllWorkers = false;
        }
    }

    #dropWaiting(error: unknown): void {
        const tasks = this.backlog.heap.clear().sort(byPriority);
        this.#failLater(tasks, 'dropped', error);
    }

    #failLater(tasks: Task[], ending: Ending, error: unknown): void {
        for (const task of tasks)
            this.services.later(() => task.end(ending, error));
    }
}
