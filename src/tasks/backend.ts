import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {EarlyFiles} from '../channel/early-files.js';
import type {FuncRef} from '../channel/messages.js';
import {discard, pack, type Payload} from '../channel/payload.js';
import {cancelledError} from '../common/errors.js';
import {hostingWorker} from '../common/identity.js';
import {limitGarbage} from '../platform/collector.js';
import type {LaunchOptions} from '../process/launch.js';
import {Pool} from '../process/pool.js';
import {Task} from '../process/task.js';
import type {Limits} from '../scheduling/parts.js';
import {Scheduler} from '../scheduling/scheduler.js';
import {TaskHeap} from '../scheduling/task-heap.js';
import type {CallerTask} from './caller-task.js';
import {Cancellations} from './cancellations.js';
import type {PoolView} from './feature.js';

/** The construction options of the core, once they have been checked. */
export interface Settings extends LaunchOptions, Limits {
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
 * What is behind a WorkerThread or a ThreadPool: a scheduler with real processes. Its public operations, and the
 * scheduler's, are all that the API and the features can do with a pool.
 */
export class Backend extends Scheduler {
    readonly settings: Settings;
    readonly pool: PoolView;
    readonly cancellations = new Cancellations<Cancellable>(members => this.cancelAll(members));
    /** The unfinished tasks that may never end by themselves. They are cancelled when the pool closes. */
    readonly endlessTasks = new Set<Task>();

    readonly #pool: Pool;
    readonly #earlyFiles = new EarlyFiles();

    /** Starts nothing. Throws what `addFeatures` throws, or BAD_DATA if the user data cannot be sent. */
    constructor(settings: Settings, heap: TaskHeap = new TaskHeap(), addFeatures?: (backend: Backend) => void) {
        const {name, setup, teardown} = settings;
        const pool = new Pool({id: GLib.uuid_string_random(), name, setup: null, teardown: null}, settings);
        super(pool, settings, heap);
        this.settings = settings;
        this.pool = this.#pool = pool;
        pool.info.setup = setup && this.numberOf(setup);
        pool.info.teardown = teardown && this.numberOf(teardown);
        pool.observers.add(() => {
            pool.loop.setBusy(this.isBusy);
            if (this.state === 'closed') {
                pool.queue.close();
                discard(pool.userData);
            }
        });
        addFeatures?.(this);
        pool.userData = packUserData(settings.userData);
    }

    /** This is null until `destroy()`. */
    get destroyError(): GLib.Error | null {
        return this.#pool.deliveries.error;
    }

    get isBusy(): boolean {
        return this.hasWork || this.#pool.deliveries.findLine(({endings}) => endings > 0) !== undefined;
    }

    /** Whether the workers are gone, and the caller has been handed all that they sent. */
    get isFinished(): boolean {
        return this.state === 'closed' && !this.#pool.deliveries.findLine();
    }

    /** Whether `destroy()`, or this cancellable, has stopped the work. */
    hasStopped(cancellable: Gio.Cancellable | null): boolean {
        return this.destroyError !== null || Boolean(cancellable?.is_cancelled());
    }

    /** What the caller gets once its work has been stopped. */
    stopError(): GLib.Error {
        return this.destroyError ?? cancelledError();
    }

    /** Copies a task's data, unless the task would be refused. Throws CLOSED, BUSY or BAD_DATA. */
    pack(values: unknown[], names: string[], earlyFiles: EarlyFiles = this.#earlyFiles): Payload {
        this.checkRoom();
        limitGarbage();
        return earlyFiles.detach(pack(values, names));
    }

    /** Returns the function's number in this pool. Throws LOAD_FAILED if it would start workers without end. */
    numberOf(func: FuncRef): number {
        hostingWorker()?.checkModule(func.uri);
        return this.#pool.functions.numberOf(func);
    }

    /** Makes a task or a call ready to be sent. Throws what `numberOf` throws. */
    prepare(task: Task): Task {
        task.funcNumber = this.numberOf(task.func);
        task.failedLoadsWhenQueued = this.#pool.functions.failedLoads;
        task.queuedAt = this.#pool.now();
        return task;
    }

    /** Queues the task, or throws CLOSED, BUSY, SPAWN_FAILED or LOAD_FAILED. */
    submit(task: CallerTask): void {
        try {
            this.cancellations.add(task.cancellable, task);
            this.accept(this.prepare(task));
        } catch (error) {
            task.release();
            throw error;
        }
    }

    /** Does what a cancellable does to all that share it. */
    cancelAll(members: Cancellable[]): void {
        this.cancel(members.filter((member): member is CallerTask => member instanceof Task), cancelledError());
        members.forEach(member => member.cancelled?.());
    }

    /** Fails the task and tells its worker, but never kills that, even if the caller asked for `kill_on_cancel`. */
    cancelGently(task: Task, error: unknown): void {
        task.killOnCancel = false;
        this.cancel([task], error);
    }

    /** Accepts no more tasks. The endless tasks fail with the error, and with `dropWaiting` so do all that wait. */
    close(error: GLib.Error, dropWaiting: boolean): void {
        this.stop(dropWaiting ? error : null);
        this.cancel([...this.endlessTasks], error);
    }

    /** Kills the workers, and fails every task with the error. */
    destroy(error: GLib.Error): void {
        this.#pool.deliveries.error = error;
        this.#pool.loop.stopTakingTurns();
        this.flushAfter(() => this.abort(error));
    }

    /** Runs the action, and then delivers the failures that it has caused. Inside a change, the main loop does that. */
    flushAfter(action: () => void): void {
        if (this.isChanging)
            action();
        else
            this.#pool.deliveries.flushAfter(action);
    }
}
