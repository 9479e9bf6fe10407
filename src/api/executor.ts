import Gio from 'gi://Gio';
import GObject from 'gi://GObject';

import {wrongType} from '../common/checks.js';
import {cancelledError} from '../common/errors.js';
import {registerType} from '../platform/register-type.js';
import {notify} from '../platform/signals.js';
import type {Backend} from '../tasks/backend.js';
import {Cancellations} from '../tasks/cancellations.js';
import {queueTask, RESULT} from '../tasks/gio-task.js';
import {RunTask} from '../tasks/run.js';
import {finishAsync, startAsync} from './async.js';
import {checkPriority, readRunOptions} from './options.js';
import {checkFunc} from './references.js';
import type {DataArgs, RunOptions, TaskFunc, WorkFunc} from './types.js';

/**
 * The methods of the core, which every WorkerThread and ThreadPool has. Waiting tasks start by priority, and then in
 * the order in which they were queued.
 */
export class Executor<UserData = unknown, Host = unknown> extends GObject.Object {
    /** The workers' name in `ps` and in debug output. It can be set only at construction. */
    declare readonly name: string;

    readonly #backend: Backend;
    /** The tasks of the calls of `drain_async` and `shutdown_async` that are still waiting. */
    readonly #draining = new Set<Gio.Task>();
    readonly #shuttingDown: Gio.Task[] = [];
    readonly #drainCancellations = new Cancellations<Gio.Task>(tasks => this.#finishDrains(tasks));
    #wasBusy = false;
    /** The planned call that will end the drains. More work calls it off, by setting this to null. */
    #drainCheck: (() => void) | null = null;

    /** @internal */
    constructor(backend: Backend) {
        super({name: backend.settings.name});
        this.#backend = backend;
        backend.pool.observers.add(() => this.#changed());
        backend.setLimit(backend.settings.workers);
    }

    /** Whether a task is waiting or running. Connect to `notify::busy` to hear of a change. */
    get busy(): boolean {
        return this.#backend.isBusy;
    }

    /**
     * Runs a function in the style of a GTaskThreadFunc, which completes `task`. The task's callback is never called
     * from inside this method. A task that is cancelled while it waits still runs.
     */
    queue<Data>(
        priority: number, work_func: TaskFunc<Data, unknown>, task: Gio.Task, ...task_data: DataArgs<NoInfer<Data>>
    ): void;
    queue(priority: number, work_func: unknown, task: Gio.Task, task_data?: unknown): void {
        const checked = checkPriority(priority);
        const func = checkFunc('work_func', work_func);
        if (!(task instanceof Gio.Task))
            throw wrongType('task', 'a Gio.Task', task);
        if (RESULT in task || task.get_completed())
            throw new TypeError('task has been queued or returned before');
        queueTask(this.#backend, checked, func, task, task_data);
    }

    /**
     * Runs a plain function in a worker, on a copy of the data, and resolves with a copy of its result. Every failure
     * is a rejection, that of a wrong argument too.
     */
    run<Data, Result, Progress = unknown>(
        func: WorkFunc<Data, Result, UserData, Progress, Host>,
        ...args: DataArgs<NoInfer<Data>, [options: RunOptions<NoInfer<Progress>>]>
    ): Promise<Result>;
    run(func: unknown, data?: unknown, options?: RunOptions): Promise<unknown> {
        return new Promise((resolve, reject) => {
            const ref = checkFunc('func', func);
            new RunTask(this.#backend, ref, data, readRunOptions(options), resolve, reject).start();
        });
    }

    /** Returns the number of tasks that are waiting. Running ones do not count. */
    unprocessed(): number {
        return this.#backend.countWaiting();
    }

    /** Resolves once nothing is waiting or running. Cancelling ends the wait, and leaves the tasks alone. */
    drain_async(cancellable?: Gio.Cancellable | null): Promise<boolean>;
    /** Calls back once nothing is waiting or running. Cancelling ends the wait, and leaves the tasks alone. */
    drain_async(cancellable: Gio.Cancellable | null, callback: (source: this, result: Gio.AsyncResult) => void): void;
    drain_async(cancellable?: unknown, callback?: unknown): Promise<boolean> | void {
        return startAsync(this, 'drain_async', [cancellable, callback], task => {
            if (task.return_error_if_cancelled())
                return;
            this.#draining.add(task);
            this.#drainCancellations.add(task.get_cancellable(), task);
            this.#changed();
        });
    }

    /** Finishes `drain_async` in its callback. Returns true, or throws `CANCELLED`. */
    drain_finish(result: Gio.AsyncResult): boolean {
        return finishAsync(this, 'drain_async', result);
    }

    /**
     * Lets running tasks finish, fails waiting ones and streams with `CANCELLED`, and resolves when the workers
     * are gone.
     */
    shutdown_async(cancellable?: Gio.Cancellable | null): Promise<boolean>;
    /**
     * Lets running tasks finish, and fails waiting ones and streams with `CANCELLED`. Calls back when the
     * workers are gone, after every task's callback. Cancelling only makes `shutdown_finish` throw.
     */
    shutdown_async(
        cancellable: Gio.Cancellable | null, callback: (source: this, result: Gio.AsyncResult) => void,
    ): void;
    shutdown_async(cancellable?: unknown, callback?: unknown): Promise<boolean> | void {
        return startAsync(this, 'shutdown_async', [cancellable, callback], task => {
            this.#shuttingDown.push(task);
            this.#backend.close(cancelledError(`${this.name} was shut down`), true);
        });
    }

    /** Finishes `shutdown_async` in its callback. Returns true, or throws `CANCELLED`. */
    shutdown_finish(result: Gio.AsyncResult): boolean {
        return finishAsync(this, 'shutdown_async', result);
    }

    /**
     * Kills the workers at once, and fails every task with `CANCELLED`. No result arrives after it has returned. Call
     * it in an extension's `disable()`. It is safe to call more than once.
     */
    destroy(): void {
        this.#backend.destroy(cancelledError(`${this.name} was destroyed`));
    }

    #changed(): void {
        const backend = this.#backend, {deliveries} = backend.pool;
        if (this.#wasBusy !== backend.isBusy) {
            this.#wasBusy = !this.#wasBusy;
            this.#drainCheck = null;
            notify(this, 'busy');
        }

        if (this.#draining.size > 0 && !this.#drainCheck && !backend.isBusy) {
            const check = this.#drainCheck = (): void => {
                if (this.#drainCheck !== check)
                    return;
                this.#drainCheck = null;
                this.#finishDrains([...this.#draining]);
            };
            deliveries.afterAll(check);
        }

        if (this.#shuttingDown.length > 0 && backend.isFinished) {
            for (const task of this.#shuttingDown.splice(0))
                deliveries.afterAll(() => deliveries.complete(task, true));
        }
    }

    #finishDrains(tasks: Gio.Task[]): void {
        for (const task of tasks) {
            if (!this.#draining.delete(task))
                continue;
            this.#drainCancellations.delete(task.get_cancellable(), task);
            this.#backend.pool.deliveries.complete(task, true);
        }
    }

    static {
        const {READABLE, READWRITE, CONSTRUCT_ONLY} = GObject.ParamFlags;
        const {ParamSpec} = GObject;
        const name = ParamSpec.string('name', 'Name', 'The name of the workers', READWRITE | CONSTRUCT_ONLY, '');
        const busy = ParamSpec.boolean('busy', 'Busy', 'Whether a task is waiting or running', READABLE, false);
        registerType(this, 'Executor', {GTypeFlags: GObject.TypeFlags.ABSTRACT, Properties: {name, busy}});
    }
}
