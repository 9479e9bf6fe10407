import type {PoolInfo} from '../channel/messages.js';
import {discard, type Payload} from '../channel/payload.js';
import {describe} from '../common/errors.js';
import {type Trace, tracer} from '../common/log.js';
import {Deliveries} from '../delivery/deliveries.js';
import {now} from '../platform/clock.js';
import {Loop} from '../platform/loop.js';
import {TicketWriter} from '../shared-queue/ticket-writer.js';
import {Functions} from './functions.js';
import {type LaunchOptions, makePlan, type Plan, spawnError} from './launch.js';
import {isLeaving} from './life.js';
import type {ProcessEvents, WorkerListener} from './ports.js';
import {type PoolWorker, RemoteWorker} from './remote-worker.js';
import {startProcess, type WorkerProcess} from './worker-process.js';

/** The points at which a feature can step in. Each is set by the feature that it names. */
export interface HostFeatures {
    cpuPriority?: {
        /** What to add to the host's niceness for a new worker. */
        niceness(): number;
        /** Whether a worker may have another niceness than the one that the pool's options give. */
        hasChanged(): boolean;
    };
    reuse?: {
        /** A running process that can stand in for a new one of this plan. */
        takeProcess(plan: Plan): WorkerProcess | undefined;
        /** Whether an idle worker that leaves the pool may stay alive. */
        mayKeep(): boolean;
    };
    /** Gives the user data for one new worker. Throws LOAD_FAILED. */
    makeUserData?: () => Payload;
    /** Says that the host's main loop will not run again until the pool has closed. */
    blockHostCalls?: () => void;
    /** A ThreadPool's milliseconds after which an idle worker leaves, or Infinity. */
    idleTime?: () => number;
}

/** What the workers of one pool share, and how one is started. The scheduler does all its I/O through this. */
export class Pool {
    /** What each worker is told as it joins. */
    readonly info: Omit<PoolInfo, 'preload' | 'notices'>;
    readonly trace: Trace | null;
    /** What the pool counts as it works. The times are those that tasks have spent waiting, and running. */
    readonly totals = {accepted: 0, succeeded: 0, workersStarted: 0, waitMs: 0, runMs: 0};
    readonly now = now;
    readonly loop = new Loop();
    readonly deliveries = new Deliveries(this.loop, () => this.changed());
    readonly functions = new Functions();
    readonly queue = new TicketWriter();
    readonly features: HostFeatures = {};
    /** Each is called for every new worker, and returns the listener for it. */
    readonly followers: ((worker: PoolWorker) => WorkerListener)[] = [];
    /** Each is called after every change of the pool's state. */
    readonly observers = new Set<() => void>();
    userData: Payload = '[]';
    /** Set while one of the tools that launch a worker may be at fault. */
    mustLaunchPlainly = false;

    readonly #options: LaunchOptions;

    constructor(info: Pool['info'], options: LaunchOptions) {
        this.info = info;
        this.trace = tracer(info.name);
        this.#options = options;
    }

    changed(): void {
        for (const observer of this.observers)
            observer();
    }

    /** Gives the pool another worker. Throws SPAWN_FAILED, or LOAD_FAILED if there is no user data for it. */
    start(events: ProcessEvents, others: RemoteWorker[]): RemoteWorker {
        const {cpuPriority, reuse, makeUserData} = this.features;
        const niceness = cpuPriority?.niceness() ?? this.#options.niceness;
        const plan = makePlan({...this.#options, niceness}, this.mustLaunchPlainly);
        const ownData = makeUserData?.();
        // A worker that replaces another takes over what is left of its line, so that results keep their order.
        const taken = others.filter(({process}) => !isLeaving(process.state)).map(({line}) => line);
        const line = this.deliveries.findLine(each => !taken.includes(each)) ?? this.deliveries.makeLine();
        try {
            const descriptors = this.queue.open();
            const process = reuse?.takeProcess(plan) ?? startProcess(plan);
            const worker = new RemoteWorker(this, process, events, line, descriptors);
            process.sendPayload(['user-data'], ownData ?? this.userData, ownData !== undefined);
            worker.listeners.push(...this.followers.map(follow => follow(worker)));
            return worker;
        } catch (error) {
            discard(ownData);
            throw spawnError(plan, describe(error));
        }
    }
}
