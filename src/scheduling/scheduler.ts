import {Flag, isCall} from '../channel/messages.js';
import {ioError} from '../common/errors.js';
import {isLeaving, isStarting} from '../process/life.js';
import type {Pool} from '../process/pool.js';
import type {PoolWorker} from '../process/remote-worker.js';
import type {Ending, Task} from '../process/task.js';
import {Backlog} from './backlog.js';
import {interrupt} from './interrupts.js';
import type {Limits, Parts} from './parts.js';
import {byPriority, type TaskHeap} from './task-heap.js';
import {watchIdle} from './timeouts.js';
import {Workers} from './workers.js';

/**
 * Decides which task runs next, and how many workers there are. Its methods are the only way in to this folder.
 * Whatever moves a task or a worker is done as a change, and is followed by `#balance`. Two things come just before
 * their change: `accept` starts the first worker, and `callEach` sends its calls.
 */
export class Scheduler {
    /** Only 'open' accepts tasks. 'draining' still runs the waiting ones, and 'stopping' drops them. */
    state: 'open' | 'draining' | 'stopping' | 'closed' = 'open';

    readonly #parts: Parts;
    /** The change that is under way, and those that wait for it. */
    readonly #changes: (() => void)[] = [];
    /** What the waiting tasks fail with, once the pool has been stopped or destroyed. */
    #dropError: unknown = null;
    /**
     * How many tasks may be out in the shared queue. `accept` sets this for the one `#balance` that follows. Otherwise
     * it is Infinity, which leaves the choice to the backlog.
     */
    #sendLimit = Infinity;
    /** Whether workers are started even without tasks. An exclusive pool does that, until one leaves for idleness. */
    #keepsAllWorkers = false;

    /** Starts no worker until `setLimit` is called. The heap, which must be empty, orders the waiting tasks. */
    constructor(pool: Pool, limits: Limits, heap: TaskHeap) {
        const backlog = new Backlog(pool.queue, heap, tasks => this.#offer(tasks));
        const workers = new Workers(() => this.#parts);
        this.#parts = {pool, limits: {...limits}, backlog, workers, change: action => this.#change(action)};
    }

    /** Whether a task or a call is waiting or running. */
    get hasWork(): boolean {
        const {backlog, workers} = this.#parts;
        return backlog.size > 0 || workers.all.some(({task, calls}) => task || calls.length > 0);
    }

    /** Whether a change is under way, as it is while a sort function runs. */
    get isChanging(): boolean {
        return this.#changes.length > 0;
    }

    /** Whether a new task would be refused with BUSY. Each change that is waiting may be about to add one. */
    get isFull(): boolean {
        const room = this.#parts.limits.queued - this.#changes.length;
        return this.state === 'open' && this.#parts.backlog.size >= room && this.countWaiting() >= room;
    }

    countWorkers(): number {
        return this.#parts.workers.size;
    }

    countWaiting(): number {
        return this.#parts.backlog.countWaiting(this.#parts.workers.idle);
    }

    /** The tasks that have been sent ahead, which nobody may change, and the workers, even those that are leaving. */
    look(): {sent: readonly Task[]; unsent: number; workers: PoolWorker[]} {
        const {backlog: {sent, size}, workers} = this.#parts;
        return {sent, unsent: size - sent.length, workers: workers.all.map(({remote}) => remote)};
    }

    /** Throws CLOSED if the pool accepts no more tasks. */
    checkOpen(): void {
        if (this.state !== 'open')
            throw ioError('CLOSED', 'No task is accepted after shutdown_async(), free() or destroy()');
    }

    /** Sends a call to each worker that is staying. The worker runs it before any later task. */
    callEach(makeCall: () => Task): void {
        this.#parts.workers.notify(makeCall);
        this.#change(() => {});
    }

    /** Cancels the tasks. One in the GTask style still runs, and is told. Any other fails at once, with this error. */
    cancel(tasks: Task[], error: unknown): void {
        const failing = tasks.filter(({flags}) => !(flags & Flag.GTASK));
        this.#change(() => interrupt(this.#parts, tasks));
        if (this.isChanging)
            this.#drop(failing, 'error', error);
        else
            failing.forEach(task => task.end('error', error));
    }

    /** Runs the action when all the waiting tasks are in the heap, so that it can change their order. */
    reorder(action: () => void): void {
        const {backlog, workers} = this.#parts;
        this.#change(() => {
            backlog.takeBack(workers.idle);
            action();
        });
    }

    /** Sets the most workers. An exclusive pool starts that many. */
    setLimit(limit: number): void {
        const {limits, workers} = this.#parts;
        this.reorder(() => {
            limits.workers = limit;
            this.#keepsAllWorkers = limits.exclusive;
            workers.allowRetry();
        });
    }

    /** Call it when the time after which idle workers leave has changed. */
    idleTimeChanged(): void {
        this.#parts.workers.trimAgain();
    }

    /** Throws CLOSED or BUSY if a task would be refused now. */
    protected checkRoom(): void {
        this.checkOpen();
        if (this.isFull)
            throw ioError('BUSY', `${this.#parts.limits.queued} tasks are waiting already, which is max_queued`);
    }

    /** Accepts the task, or throws CLOSED, BUSY or SPAWN_FAILED. */
    protected accept(task: Task): void {
        const {workers, backlog, pool, limits} = this.#parts;
        this.checkRoom();
        workers.allowRetry();
        if (workers.size === 0 && limits.workers > 0) {
            workers.growTo(1);
            if (workers.obstacle?.state === 'cannot-spawn')
                throw workers.obstacle.error;
        }

        task.serial = ++pool.totals.accepted;
        pool.trace?.(`${task.func.name} #${task.serial} is queued at priority ${task.priority}`);
        this.#change(() => {
            const {idle} = workers;
            backlog.add(task, idle);
            // Only the tasks that idle workers will take are sent now. The rest are sent when a worker's claim is
            // heard, so until the main loop runs, the caller can cancel or reorder them for certain. There are two
            // exceptions, which have to make progress without the main loop, as in GLib: a task whose result nobody
            // awaits, and a pool that is still starting.
            if (idle > 0 && !(task.flags & Flag.NO_RESULT) && !workers.all.some(({state}) => isStarting(state)))
                this.#sendLimit = idle;
        });
    }

    /** Accepts no more tasks, and closes when none is left. With an error, the waiting ones fail and do not run. */
    protected stop(error: unknown): void {
        if (this.state === 'open' || this.state === 'draining') {
            this.state = error ? 'stopping' : 'draining';
            this.#dropError = error;
        }
        if (error)
            this.reorder(() => {});
        else
            this.#change(() => {});
    }

    /** Kills the workers, and fails every task with this error. */
    protected abort(error: unknown): void {
        const {backlog, workers} = this.#parts;
        this.state = 'closed';
        this.#dropError = error;
        this.#change(() => {
            backlog.takeBack(0);
            const running = workers.all.flatMap(worker => [worker.clear() ?? [], worker.calls].flat());
            this.#drop([...running, ...backlog.sent.splice(0)], 'error', error);
            workers.destroy();
        });
    }

    /**
     * Makes a change now or, if one is under way, right after that. So the user's code never sees half of one, and the
     * little that has to run inside one, such as a sort function, can still call the pool.
     */
    #change(action: () => void): void {
        if (this.#changes.push(action) > 1)
            return;
        try {
            for (const change of this.#changes) {
                change();
                this.#balance();
            }
        } finally {
            this.#changes.length = 0;
        }
        this.#parts.pool.changed();
    }

    #offer(tasks: Task[]): void {
        for (const {state, remote} of this.#parts.workers.all) {
            if (!isLeaving(state))
                remote.offer(tasks);
        }
    }

    /** Brings the workers in line with the limit and the work, and tops up the shared queue. */
    #balance(): void {
        const {workers, backlog, limits} = this.#parts;
        if (this.#dropError)
            this.#dropWaiting(this.#dropError);

        const size = this.#resize();
        if (backlog.size > backlog.sent.length && size > 0 && size <= limits.workers && !workers.hasKilled)
            backlog.send(size, this.#sendLimit);
        this.#sendLimit = Infinity;

        const {obstacle} = workers;
        if (obstacle && (obstacle.state === 'setup-failed' || (size === 0 && limits.workers > 0))) {
            backlog.takeBack(workers.idle);
            this.#dropWaiting(obstacle.error);
            if (obstacle.state === 'setup-failed')
                obstacle.state = 'setup-reported';
        }
        for (const worker of workers.all) {
            if (worker.state === 'idle')
                watchIdle(this.#parts, worker);
        }
        if (backlog.size === 0)
            this.#letIdleGo();
    }

    /** Starts or dismisses workers, and returns how many there are then. */
    #resize(): number {
        const {workers, backlog, limits} = this.#parts;
        const {size} = workers;
        // While a ticket is out, a worker that seems idle may have it, so none is dismissed.
        if (size > limits.workers && backlog.sent.length === 0) {
            workers.shrinkTo(limits.workers);
        } else if (size < limits.workers) {
            // A worker that is leaving has no place in `size`, so its task must not ask for one.
            const running = workers.count(({task, state}) => task && !isCall(task) && !isLeaving(state));
            const unfinished = backlog.size + running;
            const wanted = this.#keepsAllWorkers && this.state === 'open' ? Infinity : unfinished;
            workers.growTo(Math.min(wanted, limits.workers));
        } else {
            return size;
        }
        return workers.size;
    }

    #letIdleGo(): void {
        const {workers} = this.#parts;
        if (this.state !== 'open') {
            // No task is left that needs the calls, so a busy worker leaves before it begins those.
            workers.all.filter(({calls}) => calls.length > 0).forEach(worker => workers.dismiss(worker));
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
        this.#drop(this.#parts.backlog.removeUnsent().sort(byPriority), 'dropped', error);
    }

    #drop(tasks: Task[], ending: Ending, error: unknown): void {
        for (const task of tasks)
            this.#parts.pool.deliveries.later({way: task.way, deliver: () => task.end(ending, error)});
    }
}
