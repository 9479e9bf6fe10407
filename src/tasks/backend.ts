import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {Files} from '../channel/channel.js';
import type {FuncRef} from '../channel/messages.js';
import {detach, discard, pack} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {cancelledError, describe} from '../common/errors.js';
import {hostingWorker} from '../common/identity.js';
import {tracer} from '../common/log.js';
import type {Trace} from '../common/log.js';
import {now} from '../platform/clock.js';
import {limitGarbage} from '../platform/collector.js';
import {Loop} from '../platform/loop.js';
import {Functions} from '../process/functions.js';
import {makePlan, spawnError} from '../process/launch.js';
import type {LaunchOptions, Plan} from '../process/launch.js';
import type {ProcessEvents} from '../process/ports.js';
import {RemoteWorker} from '../process/remote-worker.js';
import type {Owner} from '../process/remote-worker.js';
import {WorkerProcess} from '../process/worker-process.js';
import {Scheduler} from '../scheduling/scheduler.js';
import type {Limits} from '../scheduling/scheduler.js';
import type {Services, Totals} from '../scheduling/services.js';
import {TicketWriter} from '../shared-queue/ticket-writer.js';
import type {CallerTask} from './caller-task.js';
import {Cancellations} from './cancellations.js';
import {Completions} from './completions.js';

/** The construction options of the core, once they have been checked. */
export interface Settings extends LaunchOptions, Omit<Limits, 'hasTeardown'> {
    name: string;
    userData: unknown;
    setup: FuncRef | null;
    teardown: FuncRef | null;
    /** The milliseconds after which an idle worker leaves, or Infinity. */
    idleTime: number;
}

/** The decisions that a feature can take over. Each has at most one owner. */
export interface HostSlots {
    /** What to add to the host's niceness for a new worker. */
    niceness?(): number;
    /** The user data for one new worker. Throws LOAD_FAILED. */
    userData?(): Payload;
    /** A running process that can stand in for a new one of this plan. */
    takeProcess?(plan: Plan): WorkerProcess | undefined;
    /** Whether an idle worker that leaves the pool may stay alive. */
    mayKeep?(): boolean;
    /** The milliseconds after which an idle worker leaves, or Infinity. */
    idleTime?(): number;
}

export function packUserData(value: unknown): Payload {
    return detach(pack([value], ['user_data']), true);
}

/**
 * What is behind a WorkerThread or a ThreadPool. It connects a scheduler to real processes and to the main loop.
 * Features add to it through `info`, `slots`, `followers` and `observers`.
 */
export class Backend implements Services, Owner {
    readonly settings: Settings;
    readonly info: Owner['info'];
    readonly slots: HostSlots = {};
    readonly followers: Owner['followers'] = [];
    /** Each is called after every change of the scheduler's state. */
    readonly observers = new Set<() => void>();

    readonly trace: Trace | null;
    readonly totals: Totals = {succeeded: 0, workersStarted: 0, waitMs: 0, runMs: 0};
    readonly loop = new Loop();
    readonly completions = new Completions(this.loop);
    readonly functions = new Functions();
    readonly queue = new TicketWriter();
    readonly scheduler: Scheduler;
    readonly cancellations = new Cancellations<CallerTask>(tasks => this.cancel(tasks));
    /** The unfinished tasks that may never end by themselves. They are cancelled when the pool closes. */
    readonly endlessTasks = new Set<CallerTask>();

    /** This is null until `destroy()`. */
    destroyError: GLib.Error | null = null;
    mustLaunchPlainly = false;

    readonly #userData: Payload;

    /** Starts nothing. Throws what `addFeatures` throws, or BAD_DATA if the user data cannot be sent. */
    constructor(settings: Settings, addFeatures?: (backend: Backend) => void) {
        const {name, workers, queued, exclusive} = settings;
        const [setup, teardown] = [settings.setup, settings.teardown].map(func => func && this.numberOf(func));
        this.settings = settings;
        this.info = {id: GLib.uuid_string_random(), name, setup, teardown};
        this.trace = tracer(name);
        this.scheduler = new Scheduler(this, {workers, queued, exclusive, hasTeardown: teardown !== null});
        addFeatures?.(this);
        this.#userData = packUserData(settings.userData);
    }

    /** Copies a task's data, unless the task would be refused. Throws CLOSED, BUSY or BAD_DATA. */
    pack(values: unknown[], names: string[], isUrgent: boolean = false): Payload {
        this.scheduler.checkRoom();
        limitGarbage();
        return detach(pack(values, names), isUrgent);
    }

    /** Queues the task, or throws CLOSED, BUSY, SPAWN_FAILED or LOAD_FAILED. */
    submit(task: CallerTask): void {
        try {
            task.funcNumber = this.numberOf(task.func);
            task.attempt = this.functions.failedLoads;
            this.cancellations.add(task.cancellable, task);
            this.scheduler.submit(task);
        } catch (error) {
            task.release();
            throw error;
        }
    }

    /** Returns the function's number in this pool. Throws LOAD_FAILED if it would start workers without end. */
    numberOf(func: FuncRef): number {
        hostingWorker()?.checkModule(func.uri);
        return this.functions.numberOf(func);
    }

    cancel(tasks: CallerTask[]): void {
        this.scheduler.interrupts.cancel(tasks);
        for (const task of tasks)
            task.cancelled?.();
    }

    /** Whether `destroy()`, or this cancellable, has stopped the work. */
    hasStopped(cancellable: Gio.Cancellable | null): boolean {
        return this.destroyError !== null || Boolean(cancellable?.is_cancelled());
    }

    /** What the caller gets once its work has been stopped. */
    stopError(): GLib.Error {
        return this.destroyError ?? cancelledError();
    }

    /** Accepts no more tasks. The endless tasks fail with the error, and with `dropWaiting` so do all that wait. */
    close(error: GLib.Error, dropWaiting: boolean): void {
        if (dropWaiting)
            this.scheduler.stop(error);
        else
            this.scheduler.drainAndClose();
        this.scheduler.interrupts.cancel([...this.endlessTasks], error);
    }

    /** Runs the action, and then delivers every result that is due. Inside a change, the main loop does that later. */
    flushAfter(action: () => void): void {
        if (this.scheduler.changes.length > 0)
            action();
        else
            this.completions.flushAfter(action);
    }

    // The rest is what the scheduler needs from outside, since it does no I/O itself.

    start(events: ProcessEvents): RemoteWorker {
        const {settings, slots} = this;
        const plan = makePlan({...settings, niceness: slots.niceness?.() ?? settings.niceness}, this.mustLaunchPlainly);
        const userData = slots.userData?.() ?? this.#userData;
        try {
            this.queue.open();
            return new RemoteWorker(slots.takeProcess?.(plan) ?? startProcess(plan), this, events, userData);
        } catch (error) {
            (userData as Files).release?.();
            throw spawnError(plan, describe(error));
        }
    }

    startError({process}: RemoteWorker, how: string): GLib.Error {
        return spawnError(process.plan, `it ${how}`);
    }

    idleTime(): number {
        return this.slots.idleTime?.() ?? this.settings.idleTime;
    }

    now(): number {
        return now();
    }

    later(callback: () => void): void {
        this.completions.later(callback);
    }

    changed(): void {
        if (this.scheduler.state === 'closed') {
            this.queue.close();
            discard(this.#userData);
        }
        this.loop.setBusy(this.scheduler.isBusy);
        for (const observer of this.observers)
            observer();
    }
}

/** A tool may be installed, and yet be forbidden to run. Then we do without most of the tools, and at last all. */
function startProcess(plan: Plan): WorkerProcess {
    try {
        return new WorkerProcess(plan);
    } catch {
        try {
            return new WorkerProcess(makePlan(plan, true));
        } catch {
            return new WorkerProcess(makePlan({...plan, niceness: 0}, true));
        }
    }
}
