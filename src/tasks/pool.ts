import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {makePlan, spawnError} from '../process/launch.js';
import {Loop, now} from '../platform/loop.js';
import {addUnused, takeUnused} from '../process/unused.js';
import {WorkerProcess} from '../process/worker-process.js';
import type {Owner} from '../process/worker-process.js';
import type {Task} from '../scheduling/task.js';
import type {Host, Timer, Process, WorkerEvents} from '../scheduling/ports.js';
import {Scheduler} from '../scheduling/scheduler.js';
import {tracer} from '../common/log.js';
import type {Trace} from '../common/log.js';
import {detach, discard, pack} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {Cancellations} from './cancellations.js';
import {Completions} from './completions.js';
import type {Settings} from '../api/options.js';

export interface PoolSettings extends Settings {
    workers: number;
    exclusive: boolean;
    userData: unknown;
}

/** A task that a Gio.Cancellable can reach. */
export interface CancellableTask extends Task {
    /** Called after the scheduler has been told. */
    cancelled?(): void;
}

/** Connects a scheduler to real processes and the main loop. */
export class Pool implements Host, Owner {
    readonly id = GLib.uuid_string_random();
    readonly name: string;
    readonly userData: Payload;
    readonly trace: Trace | null;
    readonly settings: PoolSettings;
    readonly loop = new Loop();
    readonly completions = new Completions(this.loop);
    readonly scheduler: Scheduler;
    readonly cancellations = new Cancellations<CancellableTask>(tasks => this.cancel(tasks));
    /** Called after each change of the scheduler's state. */
    readonly observers = new Set<() => void>();

    private lastStarted: WorkerProcess | null = null;
    private launchPlainly = false;

    /** Starts nothing. Throws BAD_DATA if the user data cannot be sent. */
    constructor(settings: PoolSettings) {
        this.settings = settings;
        this.name = settings.name;
        this.userData = detach(pack([settings.userData], ['user_data']));
        this.trace = tracer(settings.name);
        this.scheduler = new Scheduler(this, {workers: settings.workers, queued: settings.maxQueued, exclusive: settings.exclusive});
    }

    /** Copies a task's data, unless the task would be refused. Throws CLOSED, BUSY or BAD_DATA. */
    pack(values: unknown[], names: string[]): Payload {
        this.scheduler.checkRoom();
        return detach(pack(values, names));
    }

    /** Throws what `Scheduler.submit` throws. The task's `release` must take it out of `cancellations`. */
    submit(task: CancellableTask, cancellable: Gio.Cancellable | null): void {
        if (cancellable)
            this.cancellations.add(cancellable, task);
        try {
            this.scheduler.submit(task);
        } catch (error) {
            task.release();
            throw error;
        }
    }

    cancel(tasks: CancellableTask[]): void {
        this.scheduler.cancel(tasks);
        for (const task of tasks)
            task.cancelled?.();
    }

    start(events: WorkerEvents): Process {
        this.launchPlainly ||= this.lastStarted?.refusedToStart ?? false;
        const plan = makePlan(this.settings, this.launchPlainly);
        const worker = (this.settings.exclusive ? undefined : takeUnused(plan.key)) ?? new WorkerProcess(plan);
        worker.join(this, events);
        return this.lastStarted = worker;
    }

    release(worker: Process): boolean {
        const process = worker as WorkerProcess;
        if (this.settings.exclusive || !process.isAlive || GLib.ThreadPool.get_max_unused_threads() === 0)
            return false;
        this.trace?.('a worker becomes unused');
        addUnused(process);
        return true;
    }

    startError(how: string): GLib.Error {
        return spawnError(this.lastStarted!.plan, `it ${how}`);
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
            this.loop.close();
            discard(this.userData);
        } else {
            this.loop.setBusy(this.scheduler.isBusy);
        }
        for (const observer of this.observers)
            observer();
    }
}
