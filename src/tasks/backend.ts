import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {Flag} from '../channel/messages.js';
import type {FuncRef} from '../channel/messages.js';
import {detach, discard, pack} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {cancelledError, describe, setupError, WorkerError} from '../common/errors.js';
import {hostingWorker} from '../common/identity.js';
import {tracer} from '../common/log.js';
import type {Trace} from '../common/log.js';
import {now} from '../platform/clock.js';
import {limitGarbage} from '../platform/collector.js';
import {Loop} from '../platform/loop.js';
import {CpuPriority} from '../features/cpu-priority/host.js';
import {useAllValues} from '../features/values/families.js';
import {Functions} from '../process/functions.js';
import {makePlan, spawnError} from '../process/launch.js';
import type {LaunchOptions, Plan} from '../process/launch.js';
import {RemoteWorker} from '../process/remote-worker.js';
import type {Owner} from '../process/remote-worker.js';
import type {Exit, Process, ProcessEvents, Timer} from '../process/ports.js';
import {TicketWriter} from '../shared-queue/ticket-writer.js';
import {WorkerProcess} from '../process/worker-process.js';
import type {Services, Totals} from '../scheduling/services.js';
import {Scheduler} from '../scheduling/scheduler.js';
import {isValue, Task} from '../scheduling/task.js';
import type {Ending} from '../scheduling/task.js';
import {Cancellations} from './cancellations.js';
import {Completions} from './completions.js';

/** A pool that shares its workers gives up one that has been idle for this long. */
const IDLE_MS = 500;

export interface Settings extends LaunchOptions {
    name: string;
    workers: number;
    exclusive: boolean;
    maxQueued: number;
    userData: unknown;
    makeUserData: (() => unknown) | null;
    setup: FuncRef | null;
    teardown: FuncRef | null;
    /** 0 for no limit. */
    maxTasks: number;
    maxMemory: number;
}

/** Where shared pools leave workers for each other. */
export interface UnusedWorkers {
    take(key: string): WorkerProcess | undefined;
    add(worker: WorkerProcess, poolId: string): void;
}

function packUserData(value: unknown): Payload {
    return detach(pack([value], ['user_data']), true);
}

/** A task of a Backend, which a Gio.Cancellable may reach. */
export abstract class CallerTask extends Task {
    cancellable: Gio.Cancellable | null = null;
    protected readonly backend: Backend;
    #hasSucceeded = false;

    constructor(backend: Backend, func: FuncRef, priority: number, item: unknown, payload: Payload) {
        super(func, priority, item, payload);
        this.backend = backend;
    }

    /** Whether the caller must get nothing more from it, not even a result that is in the host already. */
    get isStopped(): boolean {
        return this.serial > 0 && this.backend.hasStopped(this.cancellable);
    }

    /** Called after the scheduler has been told. */
    cancelled?(): void;

    override settle(ending: Ending, value: unknown): void {
        if (!this.settled && isValue(ending) && !(this.flags & Flag.CANCELLED)) {
            this.#hasSucceeded = true;
            this.backend.totals.succeeded++;
        }
        super.settle(ending, value);
    }

    /** Returns the error that its caller gets in place of the result. It then counts as failed. */
    protected withdrawResult(): GLib.Error {
        if (this.#hasSucceeded)
            this.backend.totals.succeeded--;
        this.#hasSucceeded = false;
        return this.backend.destroyError ?? cancelledError();
    }

    override release(): void {
        discard(this.payload);
        if (this.cancellable)
            this.backend.cancellations.delete(this.cancellable, this);
    }
}

/** What is behind a ThreadPool or a WorkerThread: it connects a scheduler to real processes and the main loop. */
export class Backend implements Services, Owner {
    readonly settings: Settings;
    readonly info: Owner['info'];
    readonly userData: Payload;
    readonly trace: Trace | null;
    readonly totals: Totals = {succeeded: 0, workers_started: 0, wait_ms: 0, run_ms: 0};
    readonly loop = new Loop();
    readonly completions = new Completions(this.loop);
    readonly functions = new Functions();
    readonly queue = new TicketWriter(this.functions);
    readonly scheduler: Scheduler;
    readonly cancellations = new Cancellations<CallerTask>(tasks => this.cancel(tasks));
    /** The streams that have not ended. */
    readonly streams = new Set<CallerTask>();
    /** Called after each change of the scheduler's state. */
    readonly observers = new Set<() => void>();

    /** Null until `destroy()`. */
    destroyError: GLib.Error | null = null;

    readonly #unused: UnusedWorkers | null;
    readonly #processes = new Set<WorkerProcess>();
    readonly #cpuPriority: CpuPriority;
    #lastPlan!: Plan;
    #launchPlainly = false;

    /** Starts nothing. Throws BAD_DATA if the user data cannot be sent. */
    constructor(settings: Settings, unused: UnusedWorkers | null) {
        useAllValues();
        const {name, workers, exclusive, maxQueued, maxTasks, maxMemory} = this.settings = settings;
        const [setup, teardown] = [settings.setup, settings.teardown].map(func => func && this.numberOf(func));
        const hasState = settings.setup || settings.teardown || settings.makeUserData || maxTasks || maxMemory;
        const id = GLib.uuid_string_random();
        this.#unused = exclusive || hasState ? null : unused;
        this.info = {id, name, isShared: this.#unused !== null, setup, teardown, maxTasks, maxMemory};
        this.userData = packUserData(settings.userData);
        this.trace = tracer(name);
        this.#cpuPriority = new CpuPriority(settings.niceness, this.loop, this.trace);
        this.scheduler = new Scheduler(this, {workers, exclusive, queued: maxQueued, hasTeardown: teardown !== null});
    }

    /** Copies a task's data, unless the task would be refused. Throws CLOSED, BUSY or BAD_DATA. */
    pack(values: unknown[], names: string[], isUrgent: boolean = false): Payload {
        this.scheduler.checkRoom();
        limitGarbage();
        return detach(pack(values, names), isUrgent);
    }

    /** Throws what `Scheduler.submit` throws. */
    submit(task: CallerTask): void {
        try {
            this.numberOf(task.func);
            task.attempt = this.functions.failedLoads;
            if (task.cancellable)
                this.cancellations.add(task.cancellable, task);
            this.scheduler.submit(task);
        } catch (error) {
            task.release();
            throw error;
        }
    }

    /** Whether `destroy()`, or this cancellable, has stopped the work. */
    hasStopped(cancellable: Gio.Cancellable | null): boolean {
        return this.destroyError !== null || Boolean(cancellable?.is_cancelled());
    }

    cancel(tasks: CallerTask[]): void {
        this.scheduler.interrupts.cancel(tasks);
        for (const task of tasks)
            task.cancelled?.();
    }

    /** Accepts no more tasks. Streams, which may be endless, get the error; with `dropWaiting`, so do all that wait. */
    close(error: GLib.Error, dropWaiting: boolean): void {
        if (dropWaiting)
            this.scheduler.stop(error);
        else
            this.scheduler.drainAndClose();
        if (this.streams.size > 0)
            this.scheduler.interrupts.cancel([...this.streams], error);
    }

    /** Runs the action, and delivers all that is due. Inside the sort function, that is left to the main loop. */
    flushAfter(action: () => void): void {
        if (this.scheduler.isChanging)
            action();
        else
            this.completions.flushAfter(action);
    }

    updateCpuPriority(bus: Gio.DBusConnection | null, isLow: boolean): void {
        this.#cpuPriority.update(bus, isLow);
        this.#processes.forEach(process => this.#cpuPriority.apply(process));
    }

    start(events: ProcessEvents): Process {
        const plan = makePlan({...this.settings, niceness: this.#cpuPriority.increment}, this.#launchPlainly);
        const userData = this.#makeUserData() ?? this.userData;
        this.#lastPlan = plan;
        try {
            this.queue.open();
            const process = this.#unused?.take(plan.key) ?? this.#launch(plan);
            this.#processes.add(process);
            return new RemoteWorker(process, this, events, userData);
        } catch (error) {
            if (userData !== this.userData)
                discard(userData);
            throw error instanceof WorkerError ? error : spawnError(plan, describe(error));
        }
    }

    started(process: WorkerProcess): void {
        this.#cpuPriority.apply(process);
    }

    mayKeep(): boolean {
        return this.#unused !== null && !this.#cpuPriority.hasChanged && GLib.ThreadPool.get_max_unused_threads() !== 0;
    }

    left(process: WorkerProcess, {refusedToStart}: Exit): void {
        this.#processes.delete(process);
        this.#launchPlainly ||= refusedToStart ?? false;
        if (process.state === 'unused')
            this.#unused!.add(process, this.info.id);
    }

    startError(how: string): GLib.Error {
        return spawnError(this.#lastPlan, `it ${how}`);
    }

    idleTime(): number {
        return this.#unused ? IDLE_MS : GLib.ThreadPool.get_max_idle_time() || Infinity;
    }

    now(): number {
        return now();
    }

    after(ms: number, callback: () => void): Timer {
        return this.loop.after(ms, callback);
    }

    later(callback: () => void): void {
        this.completions.later(callback);
    }

    changed(): void {
        if (this.scheduler.state === 'closed') {
            this.queue.close();
            this.#cpuPriority.close();
            discard(this.userData);
        }
        this.loop.setBusy(this.scheduler.isBusy);
        for (const observer of this.observers)
            observer();
    }

    /** Throws LOAD_FAILED for a function that would start workers without end. */
    numberOf(func: FuncRef): number {
        hostingWorker()?.checkModule(func.uri);
        return this.functions.numberOf(func);
    }

    /** A tool may be there, and yet be forbidden to run. */
    #launch(plan: Plan): WorkerProcess {
        try {
            return new WorkerProcess(plan);
        } catch {
            return new WorkerProcess(makePlan(plan, true));
        }
    }

    /** Null without `make_user_data`. Throws LOAD_FAILED. */
    #makeUserData(): Payload | null {
        const {makeUserData} = this.settings;
        try {
            return makeUserData && packUserData(makeUserData());
        } catch (error) {
            throw setupError('make_user_data', error);
        }
    }
}
