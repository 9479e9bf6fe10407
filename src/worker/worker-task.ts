import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {cancelledError, describe, describeFully, workerError} from '../common/errors.js';
import {warn} from '../common/log.js';
import type {Outcome, TaskInfo} from '../channel/messages.js';
import type {RunningTask} from './running-task.js';

const ADVICE = 'To return it from a callback, make the function async, and await that callback';

/** Sends the result, and says what was sent: a value that cannot be sent becomes an error. */
type Deliver = (outcome: Outcome, value: unknown) => Outcome;

/** The `task` of a GTask-style function: the worker's side of the caller's Gio.Task. */
export class WorkerTask {
    readonly #task: RunningTask;
    readonly #data: unknown;
    readonly #source: unknown;
    readonly #info: TaskInfo;
    readonly #deliver: Deliver;
    #outcome: Outcome | null = null;
    #endedWithoutReturn = false;

    constructor(task: RunningTask, [data, source, info]: unknown[], deliver: Deliver) {
        this.#task = task;
        this.#data = data;
        this.#source = source;
        this.#info = info as TaskInfo;
        this.#deliver = deliver;
    }

    /** The function has ended, by throwing if `thrown` is given. */
    static end(task: WorkerTask, thrown: {error: unknown} | null): void {
        const {name} = task.#task;
        if (thrown && task.#outcome) {
            warn(`${name} returned its task, then threw ${describeFully(thrown.error)}`);
        } else if (thrown) {
            task.return_error(thrown.error);
        } else if (!task.#outcome) {
            task.return_error(workerError('NO_RETURN', `${name} ended without returning its task. ${ADVICE}`));
            task.#endedWithoutReturn = true;
        }
    }

    return_boolean(result: boolean): void {
        if (typeof result !== 'boolean')
            throw new TypeError(`result must be a boolean, not ${describe(result)}`);
        this.#return('boolean', result);
    }

    return_int(result: number): void {
        if (!Number.isSafeInteger(result))
            throw new TypeError(`result must be an integer, not ${describe(result)}`);
        this.#return('int', result);
    }

    return_value(result: unknown): void {
        this.#return('value', result);
    }

    return_error(error: unknown): void {
        this.#return('error', error instanceof GLib.Error
            ? error
            : workerError('EXCEPTION', `${this.#task.name} failed with ${describeFully(error)}`));
    }

    return_new_error_literal(domain: GLib.Quark, code: number, message: string): void {
        const error = GLib.Error.new_literal(Number(domain), code, message);
        this.return_error(Object.assign(error, {stack: new Error().stack}));
    }

    return_error_if_cancelled(): boolean {
        const cancelled = this.#task.cancellable.is_cancelled();
        if (cancelled)
            this.return_error(cancelledError());
        return cancelled;
    }

    had_error(): boolean {
        return this.#outcome === 'error' || (this.#info.checkCancellable && this.#task.cancellable.is_cancelled());
    }

    get_name(): string | null {
        return this.#info.name;
    }

    get_priority(): number {
        return this.#info.priority;
    }

    get_check_cancellable(): boolean {
        return this.#info.checkCancellable;
    }

    get_return_on_cancel(): boolean {
        return this.#info.returnOnCancel;
    }

    get_cancellable(): Gio.Cancellable {
        return this.#task.cancellable;
    }

    get_task_data(): unknown {
        return this.#data;
    }

    get_source_object(): unknown {
        return this.#source;
    }

    #return(outcome: Outcome, value: unknown): void {
        if (this.#endedWithoutReturn)
            warn(`${this.#task.name} returned its task after it had ended, so the caller got NO_RETURN. ${ADVICE}`);
        else if (this.#outcome)
            warn(`${this.#task.name} returned its task more than once; the first result stands`);
        else
            this.#outcome = this.#deliver(outcome, value);
    }
}
