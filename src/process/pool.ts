import type {PoolInfo} from '../channel/messages.js';
import {discard} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {describe} from '../common/errors.js';
import {tracer} from '../common/log.js';
import type {Trace} from '../common/log.js';
import {now} from '../platform/clock.js';
import {Loop} from '../platform/loop.js';
import {Functions} from './functions.js';
import {makePlan, spawnError} from './launch.js';
import type {LaunchOptions} from './launch.js';
import {isLeaving} from './life.js';
import type {PoolWorker, ProcessEvents, WorkerListener} from './ports.js';
import {RemoteWorker} from './remote-worker.js';
import type {Owner} from './remote-worker.js';
import {startProcess} from './worker-process.js';
import {Scheduler} from '../scheduling/scheduler.js';
import type {Limits, Services, Totals} from '../scheduling/services.js';
import type {TaskHeap} from '../scheduling/task-heap.js';
import type {Ending, Task} from './task.js';
import {TicketWriter} from '../shared-queue/ticket-writer.js';
import {Deliveries} from '../delivery/deliveries.js';
import type {HostFeatures} from '../tasks/feature.js';
import type {Line} from '../delivery/line.js';

export interface PoolSettings extends LaunchOptions, Limits {
    /** The milliseconds after which an idle worker leaves, or Infinity. */
    idleTime: number;
}

/** Connects a scheduler, which does no I/O itself, to real processes, to the main loop and to the caller. */
export class PoolServices implements Services, Owner {
    readonly info: Omit<PoolInfo, 'preload' | 'notices'>;
    readonly trace: Trace | null;
    readonly changed: () => void;
    readonly totals: Totals = {accepted: 0, succeeded: 0, workersStarted: 0, waitMs: 0, runMs: 0};
    readonly loop = new Loop();
    readonly functions = new Functions();
    readonly queue = new TicketWriter();
    readonly deliveries: Deliveries;
    readonly scheduler: Scheduler;
    readonly features: HostFeatures = {};
    /** Each is called for every new worker, and returns the listener for it. */
    readonly followers: ((worker: PoolWorker) => WorkerListener)[] = [];
    userData: Payload = '[]';

    readonly #settings: PoolSettings;
    readonly #lines = new WeakMap<RemoteWorker, Line>();
    /** The workers that were launched without the tools that a pool can do without. */
    readonly #plain = new WeakSet<RemoteWorker>();
    #mustLaunchPlainly = false;

    constructor(info: PoolServices['info'], settings: PoolSettings, heap: TaskHeap, changed: () => void) {
        this.info = info;
        this.trace = tracer(info.name);
        this.changed = changed;
        this.#settings = settings;
        this.deliveries = new Deliveries(this.loop, changed);
        this.scheduler = new Scheduler(this, {...settings}, heap);
    }

    start(events: ProcessEvents): RemoteWorker {
        const {cpuPriority, reuse, makeUserData} = this.features;
        const niceness = cpuPriority?.niceness() ?? this.#settings.niceness;
        const plan = makePlan({...this.#settings, niceness}, this.#mustLaunchPlainly);
        const ownData = makeUserData?.();
        const line = this.#chooseLine();
        let worker;
        try {
            worker = new RemoteWorker(this, events, line, holder => {
                return reuse?.takeProcess(plan) ?? startProcess(plan, holder);
            });
        } catch (error) {
            discard(ownData);
            throw spawnError(plan, describe(error));
        }
        worker.process.sendPayload(['user-data'], ownData ?? this.userData, ownData !== undefined);
        worker.listeners.push(...this.followers.map(follow => follow(worker)));
        this.#lines.set(worker, line);
        if (this.#mustLaunchPlainly)
            this.#plain.add(worker);
        return worker;
    }

    /** If a worker has never spoken, a tool that launched it may be at fault. If it had none, the tools were not. */
    startFailed(worker: RemoteWorker, how: string, hasExited: boolean): unknown {
        if (hasExited && !worker.process.hasSpoken)
            this.#mustLaunchPlainly = !this.#plain.has(worker);
        return spawnError(worker.process.plan, `it ${how}`);
    }

    mayKeepWorker(): boolean {
        const {reuse, cpuPriority} = this.features;
        return Boolean(reuse?.mayKeep()) && !cpuPriority?.hasChanged();
    }

    idleTime(): number {
        return this.features.idleTime?.() ?? this.#settings.idleTime;
    }

    now(): number {
        return now();
    }

    change(action: () => void): void {
        this.scheduler.change(action);
    }

    deliverAfter(action: () => void): void {
        this.deliveries.runAfter(action);
    }

    drop(task: Task, ending: Ending, error: unknown): void {
        this.deliveries.later({way: task.way, deliver: () => task.end(ending, error)});
    }

    dropAfter(worker: RemoteWorker): void {
        let isDelivered = false;
        this.#lines.get(worker)?.add({way: 'call', deliver: () => (isDelivered = true)});
        this.deliveries.later({way: 'call', isReady: () => isDelivered, deliver() {}});
    }

    /** A worker that replaces another takes over what is left of its line, so that results keep their order. */
    #chooseLine(): Line {
        const staying = this.scheduler.remotes.filter(({process}) => !isLeaving(process.state));
        const isFree = (line: Line): boolean => staying.every(worker => this.#lines.get(worker) !== line);
        return this.deliveries.workersLines.find(isFree) ?? this.deliveries.makeLine();
    }
}
