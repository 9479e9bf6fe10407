import Gio from 'gi://Gio';

import {Flag} from '../channel/messages.js';
import {ioError} from '../common/errors.js';
import {isLeaving, isStarting} from '../process/life.js';
import {Backlog} from './backlog.js';
import {Changes} from './changes.js';
import {Interrupts} from './interrupts.js';
import {Revoker} from './revoker.js';
import type {Compare} from './task-heap.js';
import type {Services} from './services.js';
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
    /** The number of tasks that have been accepted. */
    accepted = 0;
    readonly backlog: Backlog;
    readonly workers: Workers;
    readonly interrupts: Interrupts;

    readonly #services: Services;
    readonly #limits: Limits;
    readonly #changes = new Changes(() => this.#balance(), () => this.#services.changed());
    readonly #revoker: Revoker;
    #dropError: unknown = null;
    #sendLimit = Infinity;
    #promotions = 0;

    constructor(services: Services, limits: Limits) {
        const changes = this.#changes;
        const backlog = new Backlog(services.queue, tasks => this.#offer(tasks));
        const workers: Workers = new Workers(services, {
            eventsFor: worker => new WorkerEvents({services, changes, backlog, workers, revoker, interrupts}, worker),
            added: worker => worker.process.offer(backlog.sent),
            wake: () => changes.make(() => {}),
        });
        const revoker = new Revoker(changes, backlog, workers);
        const interrupts = new Interrupts(changes, backlog, workers, revoker);
        this.#services = services;
        this.#limits = limits;
        this.backlog = backlog;
        this.workers = workers;
        this.#revoker = revoker;
        this.interrupts = interrupts;
    }

    get isBusy(): boolean {
        return this.backlog.size > 0 || this.workers.all.some(({task, calls}) => task || calls.length > 0);
    }

    /** True while the comparator may be on the stack. */
    get isChanging(): boolean {
        return this.#changes.length > 0;
    }

    /** Whether a new task would be refused with BUSY. */
    get isFull(): boolean {
        const room = this.#limits.queued - this.#changes.length;
        return this.state === 'open' && this.backlog.size >= room && this.countWaiting() >= room;
    }

    countWaiting(): number {
        return this.backlog.countWaiting(this.workers.idle);
    }

    /** The tasks that are waiting or running, without calls of `run_on_each`. */
    countUnfinished(): number {
        return this.backlog.size + this.workers.count(({task}) => task?.serial);
    }

    /** Throws CLOSED if a task would be refused for that. */
    checkOpen(): void {
        if (this.state !== 'open')
            throw ioError(Gio.IOErrorEnum.CLOSED, 'No task is accepted after shutdown_async(), free() or destroy()');
    }

    /** Throws CLOSED or BUSY if a task would be refused now. */
    checkRoom(): void {
        this.checkOpen();
        if (this.isFull)
            throw ioError(Gio.IOErrorEnum.BUSY, `${this.#limits.queued} tasks are waiting already, which is max_queued`);
    }

    /** Accepts the task, or throws CLOSED, BUSY or SPAWN_FAILED. */
    submit(task: Task): void {
        const {workers} = this, limits = this.#limits;
        this.checkRoom();
        workers.allowRetry();
        if (workers.size === 0 && limits.workers > 0) {
            workers.growTo(1, limits.hasTeardown);
            if (workers.startError && !workers.setupError)
                throw workers.startError;
        }

        task.serial = ++this.accepted;
        task.queuedAt = this.#services.now();
        this.#services.trace?.(`${task.func.name} #${task.serial} is queued at priority ${task.priority}`);
        this.#changes.make(() => {
            const {idle} = workers;
            this.backlog.add(task, idle);
            // Behind the tasks that idle workers get, the rest wait for the main loop, so that until then the
            // caller can take them back for certain. But as in GLib, a pushed item does not, nor does a new pool.
            if (idle > 0 && !(task.flags & Flag.NO_RESULT) && !workers.all.some(({state}) => isStarting(state)))
                this.#sendLimit = idle;
        });
    }

    /** Gives each worker a task, which it runs before any that gets a ticket from now on. Throws CLOSED. */
    submitToEach(makeTask: () => Task): void {
        this.checkOpen();
        const ticket = -++this.#services.queue.calls;
        for (const worker of this.#staying()) {
            const task = Object.assign(makeTask(), {ticket});
            worker.calls.push(task);
            worker.process.call(task);
        }
        this.#changes.make(() => {});
    }

    /** So many values of a running stream have been read. */
    acknowledge(task: Task, count: number, size: number): void {
        this.workers.all.find(worker => worker.task === task)?.process.acknowledge(task, count, size);
    }

    setLimit(workers: number): void {
        this.#changes.make(() => {
            this.#takeBack();
            this.#limits.workers = workers;
            this.workers.allowRetry();
        });
    }

    sortBy(compare: Compare | null): void {
        this.#changes.make(() => {
            this.#takeBack();
            this.backlog.queue.sortBy(compare);
        });
    }

    moveToFront(item: unknown): boolean {
        const {queue, sent} = this.backlog;
        // Inside the comparator the move has to wait, and this is the best answer there is.
        let found = this.isChanging && (queue.find(item) !== undefined || sent.some(task => task.item === item));
        this.#changes.make(() => {
            this.#takeBack();
            const task = queue.find(item);
            if (task)
                queue.promote(task, ++this.#promotions);
            found = task !== undefined;
        });
        return found;
    }

    /** Accepts no more tasks, and closes when all have run. */
    drainAndClose(): void {
        if (this.state === 'open')
            this.state = 'draining';
        this.#changes.make(() => this.#skipCalls());
    }

    /** Drops the waiting tasks with this error, and closes when the running ones have ended. */
    stop(error: unknown): void {
        if (this.state === 'open' || this.state === 'draining') {
            this.state = 'stopping';
            this.#dropError = error;
        }
        this.#changes.make(() => {
            this.#takeBack();
            this.#skipCalls();
        });
    }

    /** Kills the workers, and fails every task with this error. */
    destroy(error: unknown): void {
        const {workers} = this, backlog = this.backlog;
        this.state = 'closed';
        this.#dropError = error;
        this.#changes.make(() => {
            backlog.takeBack(0);
            const given = workers.all.flatMap(worker => [worker.clear() ?? [], worker.calls].flat());
            this.#failLater([...given, ...backlog.sent.splice(0)], 'error', error);
            workers.destroy();
        });
    }

    #staying(): Worker[] {
        return this.workers.all.filter(({state}) => !isLeaving(state) && state !== 'killed');
    }

    #offer(tasks: Task[]): void {
        for (const {state, process} of this.workers.all) {
            if (!isLeaving(state))
                process.offer(tasks);
        }
    }

    #skipCalls(): void {
        for (const {calls, process} of this.#staying()) {
            if (calls.length > 0)
                process.skipCalls();
        }
    }

    #takeBack(): void {
        this.backlog.takeBack(this.workers.idle);
    }

    #dropWaiting(error: unknown): void {
        const tasks = this.backlog.queue.clear().sort((a, b) => a.priority - b.priority || a.serial - b.serial);
        this.#failLater(tasks, 'dropped', error);
    }

    /** Brings the workers in line with the limit and the work, and tops up the shared queue. */
    #balance(): void {
        const {workers} = this, backlog = this.backlog, limits = this.#limits, revoker = this.#revoker;
        revoker.update();
        if (this.#dropError)
            this.#dropWaiting(this.#dropError);

        const size = this.#resize();
        if (backlog.queue.size > 0 && size > 0 && size <= limits.workers && !revoker.isOn)
            backlog.send(size, this.#sendLimit);
        this.#sendLimit = Infinity;

        if (workers.setupError || (workers.startError && size === 0 && limits.workers > 0)) {
            this.#takeBack();
            this.#dropWaiting(workers.setupError ?? workers.startError);
            workers.setupError = null;
        }
        this.interrupts.watchIdleWorkers();
        if (backlog.size === 0)
            this.#letIdleGo();
    }

    /** Returns how many workers there are then. */
    #resize(): number {
        const {workers} = this, backlog = this.backlog, limits = this.#limits, {size} = workers;
        // While a ticket is out, a worker that seems idle may have it.
        if (size > limits.workers && backlog.sent.length === 0) {
            workers.shrinkTo(limits.workers);
        } else if (size < limits.workers) {
            const wanted = limits.exclusive && this.state === 'open' ? Infinity : this.countUnfinished();
            workers.growTo(Math.min(wanted, limits.workers), limits.hasTeardown);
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
        } else if (!this.#limits.exclusive) {
            workers.trim();
        }
    }

    #failLater(tasks: Task[], ending: Ending, error: unknown): void {
        for (const task of tasks)
            this.#services.later(() => task.end(ending, error));
    }
}
