import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {EarlyFiles} from '../channel/early-files.js';
import type {FuncRef} from '../channel/messages.js';
import {discard, pack} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {cancelledError} from '../common/errors.js';
import {hostingWorker} from '../common/identity.js';
import type {Trace} from '../common/log.js';
import {now} from '../platform/clock.js';
import {limitGarbage} from '../platform/collector.js';
import type {Loop} from '../platform/loop.js';
import type {PoolWorker, WorkerListener} from '../process/ports.js';
import type {PoolState} from '../scheduling/scheduler.js';
import type {Totals} from '../scheduling/services.js';
import {TaskHeap} from '../scheduling/task-heap.js';
import type {Task} from '../process/task.js';
import {CallerTask} from './caller-task.js';
import {Cancellations} from './cancellations.js';
import type {Deliveries} from '../delivery/deliveries.js';
import type {HostFeatures} from './feature.js';
import {PoolServices} from '../process/pool.js';
import type {PoolSettings} from '../process/pool.js';
import type {Promises} from '../delivery/promises.js';

/** The construction options of the core, once they have been checked. */
export interface Settings extends Omit<PoolSettings, 'hasTeardown'> {
    name: string;
    userData: unknown;
    setup: FuncRef | null;
    teardown: FuncRef | null;
}

/** A task, or anything else that waits on the caller's behalf and has to hear of a cancel. */
type Cancellable = CallerTask | {cancelled(): void};

/** A socket takes user data of this size at once. More has to be in files, to reach a worker without the main loop. */
const USER_DATA = {inline: 64 * 1024, mostImmutable: 8 * 1024 * 1024};

export function packUserData(value: unknown): Payload {
    // With a second value the payload always has lines, which its files need.
    return new EarlyFiles(USER_DATA.inline, USER_DATA.mostImmutable).detach(pack([value, null], ['user_data']));
}

/**
 * What is behind a WorkerThread or a ThreadPool. These operations are all that the API and the features can do with a
 * pool. feature.ts has the points at which a feature can step in.
 */
export class Backend {
    readonly settings: Settings;
    /** What each worker is told as it joins. A feature may add to it. */
    readonly info: PoolServices['info'];
    readonly features: HostFeatures;
    readonly trace: Trace | null;
    readonly totals: Totals;
    readonly loop: Loop;
    /** The way out to the caller's code. A feature adds to it through its tasks, its workers and `promises`. */
    readonly deliveries: Deliveries;
    readonly promises: Promises;
    /** Each is called after every change of the pool's state. */
    readonly observers = new Set<() => void>();
    readonly cancellations = new Cancellations<Cancellable>(members => this.cancel(members));
    /** The unfinished tasks that may never end by themselves. They are cancelled when the pool closes. */
    readonly endlessTasks = new Set<CallerTask>();
    /** This is null until `destroy()`. */
    destroyError: GLib.Error | null = null;
    /** Whether the host's main loop will not run again until the pool has closed. */
    isBlocked = false;

    readonly #pool: PoolServices;
    readonly #earlyFiles = new EarlyFiles();

    /** Starts nothing. Throws what `addFeatures` throws, or BAD_DATA if the user data cannot be sent. */
    constructor(settings: Settings, heap: TaskHeap = new TaskHeap(), addFeatures?: (backend: Backend) => void) {
        const hasTeardown = settings.teardown !== null;
        this.settings = settings;
        this.info = {id: GLib.uuid_string_random(), name: settings.name, setup: null, teardown: null};
        const pool = this.#pool = new PoolServices(this.info, {...settings, hasTeardown}, heap, () => this.#changed());
        this.features = pool.features;
        this.trace = pool.trace;
        this.totals = pool.totals;
        this.loop = pool.loop;
        this.deliveries = pool.deliveries;
        this.promises = pool.deliveries.promises;
        this.info.setup = settings.setup && this.#numberOf(settings.setup);
        this.info.teardown = settings.teardown && this.#numberOf(settings.teardown);
        addFeatures?.(this);
        pool.userData = packUserData(settings.userData);
    }

    // What the pool is like now.

    get state(): PoolState {
        return this.#pool.scheduler.state;
    }

    /** Whether the workers are gone, and the caller has been handed all that they sent. */
    get isFinished(): boolean {
        return this.state === 'closed' && this.deliveries.workersLines.length === 0;
    }

    get isBusy(): boolean {
        return this.#pool.scheduler.isBusy || this.deliveries.hasResults;
    }

    /** Whether a new task would be refused with BUSY. */
    get isFull(): boolean {
        return this.#pool.scheduler.isFull;
    }

    /** Whether the pool is in the middle of a change, as it is while a sort function runs. */
    get isChanging(): boolean {
        return this.#pool.scheduler.isChanging;
    }

    /** Every worker, including those that are leaving. */
    get workers(): PoolWorker[] {
        return this.#pool.scheduler.remotes;
    }

    countWorkers(): number {
        return this.#pool.scheduler.countWorkers();
    }

    countWaiting(): number {
        return this.#pool.scheduler.countWaiting();
    }

    /** Counts the waiting tasks, and of those that workers have taken, the ones that pass the test. */
    countTasks(isCounted: (task: Task) => boolean): {running: number; waiting: number} {
        return this.#pool.scheduler.countTasks(isCounted);
    }

    /** Whether a waiting task that is not in the heap passes the test. */
    hasSent(test: (task: Task) => boolean): boolean {
        return this.#pool.scheduler.sent.some(test);
    }

    /** Whether `destroy()`, or this cancellable, has stopped the work. */
    hasStopped(cancellable: Gio.Cancellable | null): boolean {
        return this.destroyError !== null || Boolean(cancellable?.is_cancelled());
    }

    /** What the caller gets once its work has been stopped. */
    stopError(): GLib.Error {
        return this.destroyError ?? cancelledError();
    }

    // Tasks.

    /** Copies a task's data, unless the task would be refused. Throws CLOSED, BUSY or BAD_DATA. */
    pack(values: unknown[], names: string[], earlyFiles: EarlyFiles = this.#earlyFiles): Payload {
        this.#pool.scheduler.checkRoom();
        limitGarbage();
        return earlyFiles.detach(pack(values, names));
    }

    /** Queues the task, or throws CLOSED, BUSY, SPAWN_FAILED or LOAD_FAILED. */
    submit(task: CallerTask): void {
        try {
            this.#prepare(task);
            this.cancellations.add(task.cancellable, task);
            this.#pool.scheduler.submit(task);
        } catch (error) {
            task.release();
            throw error;
        }
    }

    /** Throws CLOSED or LOAD_FAILED if the pool would not run this function. */
    checkCall(func: FuncRef): void {
        this.#pool.scheduler.checkOpen();
        this.#numberOf(func);
    }

    /** Sends each worker that is staying a call, which it runs before any later task. */
    callEach(makeCall: () => Task): void {
        this.#pool.scheduler.callEach(() => Object.assign(this.#prepare(makeCall()), {queuedAt: now()}));
    }

    cancel(members: Cancellable[]): void {
        this.#pool.scheduler.cancel(members.filter(member => member instanceof CallerTask), cancelledError());
        for (const member of members)
            member.cancelled?.();
    }

    /** Fails the task and tells its worker, but never kills that, even if the caller asked for `kill_on_cancel`. */
    cancelGently(task: Task, error: unknown): void {
        task.killOnCancel = false;
        this.#pool.scheduler.cancel([task], error);
    }

    /** Runs the action when all the waiting tasks are in the heap, so that it can change their order. */
    reorder(action: () => void): void {
        this.#pool.scheduler.reorder(action);
    }

    // Workers.

    /** Sets the most workers. An exclusive pool starts that many. */
    setLimit(workers: number): void {
        this.#pool.scheduler.setLimit(workers);
    }

    idleTimeChanged(): void {
        this.#pool.scheduler.idleTimeChanged();
    }

    /** Calls `follow` for each worker, present or future. It returns the listener for that worker. */
    followWorkers(follow: (worker: PoolWorker) => WorkerListener): void {
        this.#pool.followers.push(follow);
        this.#pool.scheduler.remotes.forEach(remote => remote.listeners.push(follow(remote)));
    }

    /** Reads and handles what the workers have sent so far. */
    catchUp(): void {
        this.workers.forEach(({process}) => process.catchUp());
    }

    /** Sets `isBlocked`, and tells the listeners. */
    warnOfBlocking(): void {
        this.isBlocked = true;
        this.#pool.scheduler.remotes.forEach(({listeners}) => listeners.forEach(listener => listener.blocked?.()));
    }

    // The end.

    /** Accepts no more tasks. The endless tasks fail with the error, and with `dropWaiting` so do all that wait. */
    close(error: GLib.Error, dropWaiting: boolean): void {
        const {scheduler} = this.#pool;
        if (dropWaiting)
            scheduler.stop(error);
        else
            scheduler.drainAndClose();
        scheduler.cancel([...this.endlessTasks], error);
    }

    /** Kills the workers, and fails every task with the error. */
    destroy(error: GLib.Error): void {
        this.destroyError = error;
        this.loop.stopTakingTurns();
        this.deliveries.fail(error);
        this.flushAfter(() => this.#pool.scheduler.destroy(error));
    }

    /** Runs the action, and then delivers the failures that it has caused. Inside a change, the main loop does that. */
    flushAfter(action: () => void): void {
        if (this.isChanging)
            action();
        else
            this.deliveries.flushAfter(action);
    }

    /** Returns the function's number in this pool. Throws LOAD_FAILED if it would start workers without end. */
    #numberOf(func: FuncRef): number {
        hostingWorker()?.checkModule(func.uri);
        return this.#pool.functions.numberOf(func);
    }

    #prepare(task: Task): Task {
        task.funcNumber = this.#numberOf(task.func);
        task.failedLoadsWhenQueued = this.#pool.functions.failedLoads;
        return task;
    }

    #changed(): void {
        if (this.state === 'closed') {
            this.#pool.queue.close();
            discard(this.#pool.userData);
        }
        this.loop.setBusy(this.isBusy);
        for (const observer of this.observers)
            observer();
    }
}
