import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {Task} from '../scheduling/task.js';
import type {Ending} from '../scheduling/task.js';
import {badData, cancelledError, describe} from '../common/errors.js';
import {warn} from '../common/log.js';
import {Flag} from '../channel/messages.js';
import type {TaskInfo} from '../channel/messages.js';
import type {Payload} from '../channel/payload.js';
import {wrongType} from '../api/checks.js';
import type {Pool} from './pool.js';
import type {FuncRef} from '../api/work-module.js';

/**
 * A queued task's result lives in this property of its wrapper. Gio.Task's own `return_value` can
 * crash GJS after a collection, and a WeakMap entry would not outlast the wrapper.
 */
const RESULT = Symbol.for('gjs-workers.result');

type QueuedTask = Gio.Task & {[RESULT]?: 'pending' | 'taken' | {value: unknown}};

const NAMES = ['task_data', 'source_object', 'task'];

/**
 * Returns the result of a task that was given to `queue`, or throws its error. Like GLib's own
 * `propagate` functions, it can be called once for a task.
 */
export function propagate_value<Result = unknown>(task: Gio.AsyncResult): Result {
    if (!(task instanceof Gio.Task))
        throw wrongType('task', 'a Gio.Task', task);

    const queued: QueuedTask = task;
    const result = queued[RESULT];
    if (result === 'pending' || result === 'taken')
        throw new TypeError(result === 'pending' ? 'task has not completed' : 'task has already given its result');
    if (!result && !task.had_error())
        throw new TypeError('task was not given to queue()');

    queued[RESULT] = 'taken';
    task.propagate_boolean();
    return result?.value as Result;
}

function returnTask(pool: Pool, task: QueuedTask, ending: Ending, value: unknown): void {
    if (task.get_completed())
        return warn('A queued Gio.Task was returned by its caller; the worker\'s result is discarded');

    const failed = ending !== 'value' && ending !== 'boolean' && ending !== 'int';
    task[RESULT] = {value: failed ? undefined : value};
    if (failed)
        pool.completions.complete(task, value instanceof GLib.Error ? value : badData('the task', describe(value)));
    else
        pool.completions.complete(task, ending === 'value' || value as boolean | number);
}

class GioTask extends Task {
    private readonly pool: Pool;
    private task: Gio.Task | null;
    readonly cancellable: Gio.Cancellable | null;

    constructor(pool: Pool, func: FuncRef, priority: number, task: Gio.Task, data: unknown, payload: Payload) {
        super(func, priority, data, payload);
        this.pool = pool;
        this.task = task;
        this.cancellable = task.get_cancellable();
        this.flags = Flag.GTASK | (this.cancellable?.is_cancelled() ? Flag.CANCELLED : 0);
    }

    /** GLib honours `return_on_cancel` only for its own threads. */
    cancelled(): void {
        if (this.task?.get_return_on_cancel())
            this.settle('error', cancelledError());
    }

    protected complete(ending: Ending, value: unknown): void {
        const task = this.task!;
        this.task = null;
        returnTask(this.pool, task, ending, value);
    }

    override release(): void {
        super.release();
        if (this.cancellable)
            this.pool.cancellations.delete(this.cancellable, this);
    }
}

function sourceData(task: Gio.Task): unknown {
    const source = task.get_source_object() as {to_worker_data?: unknown} | null;
    try {
        return typeof source?.to_worker_data === 'function' ? source.to_worker_data() : null;
    } catch (error) {
        throw badData('source_object', `to_worker_data() threw ${describe(error)}`);
    }
}

/**
 * Throws only for a wrong `task`. Every other failure goes through the task.
 *
 * @internal
 */
export function queueTask(pool: Pool, priority: number, func: FuncRef, task: QueuedTask, data: unknown): void {
    if (!(task instanceof Gio.Task))
        throw wrongType('task', 'a Gio.Task', task);
    if (task[RESULT] || task.get_completed())
        throw new TypeError('task has been queued or returned before');

    task[RESULT] = 'pending';
    try {
        const info: TaskInfo = {name: task.get_name(), priority: task.get_priority() || priority, checkCancellable: task.get_check_cancellable()};
        const queued = new GioTask(pool, func, priority, task, data, pool.pack([data, sourceData(task), info], NAMES));
        const wasCancelled = (queued.flags & Flag.CANCELLED) !== 0;
        pool.submit(queued, wasCancelled ? null : queued.cancellable);
        if (wasCancelled)
            queued.cancelled(); // GLib calls a cancelled task's callback from an idle, so not from here.
    } catch (error) {
        pool.later(() => returnTask(pool, task, 'dropped', error));
    }
}
