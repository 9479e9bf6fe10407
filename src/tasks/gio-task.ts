// The host's side of `queue`: a task whose result goes to the caller's Gio.Task.

import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import type GObject from 'gi://GObject';

import {Flag, type FuncRef, type TaskInfo} from '../channel/messages.js';
import {badData, cancelledError, describe} from '../common/errors.js';
import {warn} from '../common/log.js';
import {TURN_PRIORITY} from '../platform/loop.js';
import {type Ending, isValue} from '../process/task.js';
import type {Backend} from './backend.js';
import {CallerTask} from './caller-task.js';

/**
 * A queued task's result lives in this property of its wrapper. Gio.Task's own `return_value` can
 * crash GJS after a collection, and a WeakMap entry would not outlast the wrapper.
 */
export const RESULT = Symbol.for('gjs-workers.result');

export type QueuedTask = Gio.Task & {[RESULT]?: 'pending' | 'taken' | {value?: unknown; error?: GLib.Error}};

const NAMES = ['task_data', 'source_object', 'task'];

function giveResult(backend: Backend, task: QueuedTask, ending: Ending, value: unknown): void {
    if (task.get_completed())
        return warn('A queued Gio.Task was returned by its caller; the worker\'s result is discarded');

    if (isValue(ending)) {
        task[RESULT] = {value};
        // For a value that GLib cannot hold, the Gio.Task itself gets `true`.
        backend.pool.deliveries.complete(task, ending === 'value' ? true : value as boolean | number);
    } else {
        const error = value instanceof GLib.Error ? value : badData('the task', describe(value));
        task[RESULT] = {error};
        backend.pool.deliveries.complete(task, error);
    }
}

/** What the worker gets in place of the task's source object. */
function sourceData(task: Gio.Task): unknown {
    const source: (GObject.Object & {to_worker_data?: () => unknown}) | null = task.get_source_object();
    try {
        return typeof source?.to_worker_data === 'function' ? source.to_worker_data() : null;
    } catch (error) {
        throw badData('source_object', `to_worker_data() threw ${describe(error)}`);
    }
}

/** A task from `queue`. */
class GioTask extends CallerTask {
    #task: Gio.Task | null;

    /** Throws if the task is refused before it is queued. */
    constructor(backend: Backend, func: FuncRef, priority: number, task: Gio.Task, data: unknown) {
        const info: TaskInfo = {
            name: task.get_name(), priority: task.get_priority() || priority,
            checkCancellable: task.get_check_cancellable(), returnOnCancel: task.get_return_on_cancel(),
        };
        super(backend, func, priority, data, backend.pack([data, sourceData(task), info], NAMES));
        const cancellable = task.get_cancellable();
        const wasCancelled = cancellable?.is_cancelled();
        this.#task = task;
        this.way = 'callback';
        this.cancellable = wasCancelled ? null : cancellable;
        this.flags = Flag.GTASK | (wasCancelled ? Flag.CANCELLED : 0);
    }

    /** GLib honours `return_on_cancel` only for a task on one of its own threads, so we have to do it here. */
    override cancelled(): void {
        const {deliveries} = this.backend.pool;
        if (this.#task?.get_return_on_cancel())
            deliveries.later({way: 'callback', deliver: () => this.settle('error', cancelledError())});
    }

    protected complete(ending: Ending, value: unknown): void {
        const task = this.#task;
        this.#task = null;
        if (!task)
            return;

        // GLib leaves the callback to an idle if the task is cancelled, or was made in this iteration of the main loop.
        // That idle has the task's priority. Later results wait for it, so for a moment we give the task ours.
        const isNew = (GLib.main_current_source()?.get_time() ?? 0) <= 1000 * this.queuedAt;
        const isDeferred = isNew || task.get_cancellable()?.is_cancelled();
        const priority = task.get_priority();
        if (isDeferred)
            task.set_priority(TURN_PRIORITY);
        giveResult(this.backend, task, ending, value);
        if (isDeferred)
            task.set_priority(priority);
    }
}

/** Throws nothing: a task that is refused is returned with the error, from the main loop. */
export function queueTask(backend: Backend, priority: number, func: FuncRef, task: QueuedTask, data: unknown): void {
    task[RESULT] = 'pending';
    try {
        const queued = new GioTask(backend, func, priority, task, data);
        const wasCancelled = queued.flags & Flag.CANCELLED;
        backend.submit(queued);
        if (wasCancelled)
            queued.cancelled();
    } catch (error) {
        backend.pool.deliveries.later({way: 'callback', deliver: () => giveResult(backend, task, 'dropped', error)});
    }
}
