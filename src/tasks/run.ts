import type Gio from 'gi://Gio';

import {Flag, type FuncRef, type Values} from '../channel/messages.js';
import type {Payload} from '../channel/payload.js';
import {cancelledError} from '../common/errors.js';
import {callUser} from '../common/log.js';
import type {Ending} from '../process/task.js';
import type {Backend} from './backend.js';
import {CallerTask} from './caller-task.js';

/** The name of a plain function's one value, in the message of a BAD_DATA. */
export const DATA = ['data'];

/** The options of `run`, once they have been checked. */
export interface RunSettings {
    priority: number;
    cancellable: Gio.Cancellable | null;
    progress: ((value: unknown) => void) | null;
    /** The milliseconds that the function may take, or 0 for no limit. */
    timeout: number;
    killOnCancel: boolean;
}

/** A task that has the options of `run`. */
export abstract class OptionsTask extends CallerTask {
    readonly #onProgress: RunSettings['progress'];

    constructor(backend: Backend, func: FuncRef, data: unknown, payload: Payload, settings: RunSettings) {
        super(backend, func, settings.priority, data, payload);
        this.cancellable = settings.cancellable;
        this.#onProgress = settings.progress;
        this.timeout = settings.timeout;
        this.killOnCancel = settings.killOnCancel;
        this.flags = (settings.progress ? Flag.PROGRESS : 0) | (settings.timeout ? Flag.TIMED : 0);
    }

    /** Queues the task. If it is refused, its caller hears that in the same way as any other failure. */
    start(): void {
        try {
            if (this.cancellable?.is_cancelled())
                throw cancelledError();
            this.backend.submit(this);
        } catch (error) {
            this.end('dropped', error);
        }
    }

    /** The task fails if a value that its function sent could not be rebuilt. */
    override receive(kind: 'progress' | 'yield', values: Values, size: number): void {
        if (this.settled || this.backend.destroyError)
            return;
        if (!Array.isArray(values))
            this.backend.cancelGently(this, values);
        else if (kind === 'yield')
            this.yielded?.(values[0], size);
        else if (this.#onProgress && !this.isStopped)
            callUser('A progress callback', this.#onProgress, values[0]);
    }

    /** Gets each value of a generator. */
    protected yielded?(value: unknown, size: number): void;
}

export type Callback = (value: unknown) => void;

/** A task whose result settles a promise, as that of `run` does. */
export class RunTask extends OptionsTask {
    readonly #resolve: Callback;
    readonly #reject: Callback;

    /** Throws if the task is refused before it is queued. */
    constructor(
        backend: Backend, func: FuncRef, data: unknown, settings: RunSettings, resolve: Callback, reject: Callback,
    ) {
        super(backend, func, data, backend.pack([data], DATA), settings);
        this.#resolve = resolve;
        this.#reject = reject;
    }

    protected complete(ending: Ending, value: unknown): void {
        const isFailure = ending !== 'value';
        this.backend.pool.deliveries.promises.add(this.way, () => {
            if (this.isStopped)
                this.#reject(this.withdrawResult());
            else if (isFailure)
                this.#reject(value);
            else
                this.#resolve(value);
            value = null; // The JS engine may keep this closure for good.
        }, isFailure);
    }
}
