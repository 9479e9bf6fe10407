import {Flag, isCall} from '../channel/messages.js';
import {ioError} from '../common/errors.js';
import {isLeaving, isStarting} from '../process/life.js';
import type {RemoteWorker} from '../process/remote-worker.js';
import {Backlog} from './backlog.js';
import {notifyWorkers} from './calls.js';
import {Changes} from './changes.js';
import {Interrupts} from './interrupts.js';
import type {Limits, Services} from './services.js';
import {byPriority} from './task-heap.js';
import type {TaskHeap} from './task-heap.js';
import type {Ending, Task} from '../process/task.js';
import {Timeouts} from './timeouts.js';
import {WorkerEvents} from './worker-events.js';
import {Workers} from './workers.js';

/** Only 'open' accepts tasks. 'draining' still runs the waiting ones, and 'stopping' drops them. */
export type PoolState = 'open' | 'draining' | 'stopping' | 'closed';

/**
 * Decides which task runs next, and how many workers there are. It is the only way in to the other parts of this
 * folder. Whatever moves a task or a worker is done as a change (see changes.ts), and is followed by `#balance`.
 */
export class Scheduler {
    state: PoolState = 'open';

    readonly #services: Services;
    readonly #limits: Limits;
    readonly #changes = new Changes(() => this.#balance(), () => this.#services.changed());
    readonly #backlog: Backlog;
    readonly #workers: Workers;
    readonly #interrupts: Interrupts;
    readonly #timeouts: Timeouts;

    /** What the waiting tasks fail with, once the pool has been stopped or destroyed. */
    #dropError: unknown = null;
    /**
     * How many tasks may be out in the shared queue. `submit` sets this for the one `#balance` that follows. Otherwise
     * it is Infinity, which leaves the choice to the backlog.
     */
    #sendLimit = Infinity;
    /** Whether workers are started even without tasks. An exclusive pool does that, until one leaves for idleness. */
    #keepsAllWorkers = false;

    /** Starts no worker until `setLimit` is called. The heap, which must be empty, orders the waiting tasks. */
    constructor(services: Services, limits: Limits, heap: TaskHeap) {
        const changes = this.#changes;
        this.#services = services;
        this.#limits = limits;
        const backlog = this.#backlog = new Backlog(services.queue, heap, tasks => this.#offer(tasks));
        const workers = this.#workers = new Workers(services, limits, () => this.change(() => {}), worker => {
            const remote = services.start(new WorkerEvents(worker, {services, backlog, workers, interrupts, timeouts}));
            remote.offer(backlog.sent);
            return remote;
        });
        const interrupts: Interrupts = this.#interrupts = new Interrupts(changes, backlog, workers);
        const timeouts: Timeouts = this.#timeouts = new Timeouts(changes, backlog, interrupts, () => services.now());
    }

    get isBusy(): boolean {
        return this.#backlog.size > 0 || this.#workers.all.some(({task, calls}) => task || calls.length > 0);
    }

    /** Whether a change is under way, as it is while a sort function runs. */
    get isChanging(): boolean {
        return this.#changes.length > 0;
    }

    /** Whether a new task would be refused with BUSY. Each change that is waiting may be about to add one. */
    get isFull(): boolean {
        const room = this.#limits.queued - this.#changes.length;
        return this.state === 'open' && this.#backlog.size >= room && this.countWaiting() >= room;
    }

    /** Every worker, including those that are leaving. */
    get remotes(): RemoteWorker[] {
        return this.#workers.all.map(({remote}) => remote);
    }

    /** The tasks that are in the shared queue, or have just been taken from it. */
    get sent(): readonly Task[] {
        return this.#backlog.sent;
    }

    countWorkers(): number {
        return this.#workers.size;
    }

    countWaiting(): number {
        return this.#backlog.countWaiting(this.#workers.idle);
    }

    /** Counts the tasks that workers have taken, and those that are waiting, at one moment. */
    countTasks(isCounted: (task: Task) => boolean): {running: number; waiting: number} {
        const {sent, size} = this.#backlog;
        const waiting = this.countWaiting();
        const claimed = this.#workers.count(({task}) => task && !isCall(task) && isCounted(task));
        return {running: claimed + sent.slice(0, size - waiting).filter(isCounted).length, waiting};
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
            throw ioError('BUSY', `${this.#limits.queued} tasks are waiting already, which is max_queued`);
    }

    /** Runs the action as one change, now or right after the one that is under way. */
    change(action: () => void): void {
        this.#changes.make(action);
    }

    /** Accepts the task, or throws CLOSED, BUSY or SPAWN_FAILED. */
    submit(task: Task): void {
        const workers = this.#workers, services = this.#services;
        this.checkRoom();
        workers.allowRetry();
        if (workers.size === 0 && this.#limits.workers > 0) {
            workers.growTo(1);
            if (workers.obstacle?.state === 'cannot-spawn')
                throw workers.obstacle.error;
        }

        task.serial = ++services.totals.accepted;
        task.queuedAt = services.now();
        services.trace?.(`${task.func.name} #${task.serial} is queued at priority ${task.priority}`);
        this.change(() => {
            const {idle} = workers;
            this.#backlog.add(task, idle);
            // Only the tasks that idle workers will take are sent now. The rest are sent when a worker's claim is
            // heard, so until the main loop runs, the caller can cancel or reorder them for certain. There are two
            // exceptions, which have to make progress without the main loop, as in GLib: a task whose result nobody
            // awaits, and a pool that is still starting.
            if (idle > 0 && !(task.flags & Flag.NO_RESULT) && !workers.all.some(({state}) => isStarting(state)))
                this.#sendLimit = idle;
        });
    }

    /** Sends a call to each worker that is staying. */
    callEach(makeCall: () => Task): void {
        notifyWorkers(this.#workers.all, this.#services.queue, makeCall);
        this.change(() => {});
    }

    cancel(tasks: Task[], error: unknown): void {
        this.#interrupts.cancel(tasks, error);
    }

    /** Runs the action when all the waiting tasks are in the heap, so that it can change their order. */
    reorder(action: () => void): void {
        this.change(() => {
            this.#takeBack();
            action();
        });
    }

    /** Sets the most workers. An exclusive pool starts that many. */
    setLimit(workers: number): void {
        this.reorder(() => {
            this.#limits.workers = workers;
            this.#keepsAllWorkers = this.#limits.exclusive;
            this.#workers.allowRetry();
        });
    }

    /** Call it when the time after which idle workers leave has changed. */
    idleTimeChanged(): void {
        this.#workers.trimAgain();
    }

    /** Accepts no more tasks, and closes when all have run. */
    drainAndClose(): void {
        if (this.state === 'open')
            this.state = 'draining';
        this.change(() => {});
    }

    /** Drops the waiting tasks with this error, and closes when the running ones have ended. */
    stop(error: unknown): void {
        if (this.state === 'open' || this.state === 'draining') {
            this.state = 'stopping';
            this.#dropError = error;
        }
        this.change(() => this.#takeBack());
    }

    /** Kills the workers, and fails every task with this error. */
    destroy(error: unknown): void {
        this.state = 'closed';
        this.#dropError = error;
        this.change(() => {
            this.#backlog.takeBack(0);
            for (const worker of this.#workers.all) {
                const task = worker.clear();
                this.#drop(task ? [task, ...worker.calls] : worker.calls, 'error', error);
            }
            this.#drop(this.#backlog.takeUnclaimed(), 'error', error);
            this.#workers.destroy();
        });
    }

    #takeBack(): void {
        this.#backlog.takeBack(this.#workers.idle);
    }

    #offer(tasks: Task[]): void {
        for (const {state, remote} of this.#workers.all) {
            if (!isLeaving(state))
                remote.offer(tasks);
        }
    }

    /** Brings the workers in line with the limit and the work, and tops up the shared queue. */
    #balance(): void {
        const workers = this.#workers, backlog = this.#backlog, limit = this.#limits.workers;
        if (this.#dropError)
            this.#dropWaiting(this.#dropError);

        const size = this.#resize();
        if (backlog.hasUnsent && size > 0 && size <= limit && !workers.hasKilled)
            backlog.send(size, this.#sendLimit);
        this.#sendLimit = Infinity;

        const {obstacle} = workers;
        if (obstacle && (obstacle.state === 'setup-failed' || (size === 0 && limit > 0))) {
            this.#takeBack();
            this.#dropWaiting(obstacle.error);
            workers.obstacleReported();
        }
        for (const worker of workers.all) {
            if (worker.state === 'idle')
                this.#timeouts.watchIdle(worker);
        }
        if (backlog.size === 0)
            this.#letIdleGo();
    }

    /** Starts or dismisses workers, and returns how many there are then. */
    #resize(): number {
        const workers = this.#workers, backlog = this.#backlog, limit = this.#limits.workers;
        const {size} = workers;
        // While a ticket is out, a worker that seems idle may have it, so none is dismissed.
        if (size > limit && backlog.sent.length === 0) {
            workers.shrinkTo(limit);
        } else if (size < limit) {
            const unfinished = backlog.size + workers.count(({task}) => task && !isCall(task));
            const wanted = this.#keepsAllWorkers && this.state === 'open' ? Infinity : unfinished;
            workers.growTo(Math.min(wanted, limit));
        } else {
            return size;
        }
        return workers.size;
    }

    #letIdleGo(): void {
        const workers = this.#workers;
        if (this.state === 'open') {
            if (workers.trim())
                this.#keepsAllWorkers = false;
            return;
        }

        // No task is left that needs the calls, so a busy worker leaves before it begins those.
        workers.all.filter(({calls}) => calls.length > 0).forEach(worker => workers.dismiss(worker));
        workers.shrinkTo(0);
        if (workers.all.length === 0) {
            workers.destroy();
            this.state = 'closed';
        }
    }

    #dropWaiting(error: unknown): void {
        this.#drop(this.#backlog.takeUnsent().sort(byPriority), 'dropped', error);
    }

    #drop(tasks: Task[], ending: Ending, error: unknown): void {
        for (const task of tasks)
            this.#services.drop(task, ending, error);
    }
}
