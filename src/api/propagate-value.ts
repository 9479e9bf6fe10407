import Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import {RESULT, type QueuedTask} from '../tasks/gio-task.js';
import {wrongType} from '../common/checks.js';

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
    try {
        task.propagate_boolean();
    } catch (error) {
        // GLib's copy has lost the stack and own properties. It is another error if the task was cancelled.
        const {domain, code, message} = error as GLib.Error;
        throw result?.error?.matches(domain, code) && result.error.message === message ? result.error : error;
    }
    return result?.value as Result;
}
