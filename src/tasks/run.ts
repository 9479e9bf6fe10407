import type Gio from 'gi://Gio';

import {Flag} from '../channel/messages.js';
import type {FuncRef} from '../channel/messages.js';
import type {Payload} from '../channel/payload.js';
import {cancelledError} from '../common/errors.js';
import {callUser} from '../common/log.js';
import type {Ending} from '../scheduling/task.js';
import {CallerTask} from './backend.js';
import type {Backend} from './backend.js';

export const DATA = ['data'];

export interface RunSettings {
    priority: number;
    cancellable: Gio.Cancellable | null;
    progress: ((value: unknown) => void) | null;
    /** 0 for none. */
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

    /** A refusal ends it like any other failure. */
    start(): void {
        try {
            if (this.cancellable?.is_cancelled())
                throw cancelledError();
            this.backend.submit(this);
        } catch (error) {
            this.end('dropped', error);
        }
    }

    override progress(value: unknown): void {
        if (!this.settled && this.flags & Flag.PROGRESS && !this.isStopped)
            callUser('A progress callback', this.#onProgress!, value);
    }
}

export type Callback = (value: unknown) => void;

/** A task from `run` or `map`. */
export class RunTask extends OptionsTask {
    readonly #resolve: Callback;
    readonly #reject: Callback;

    /** Throws if the task is refused before it is queued. */
    constructor(backend: Backend, func: FuncRef, data: unknown, settings: RunSettings, resolve: Callback, reject: Callback) {
        super(backend, func, data, backend.pack([data], DATA), settings);
        this.#resolve = resolve;
        this.#reject = reject;
    }

    protected complete(ending: Ending, value: unknown): void {
        const isFailure = ending !== 'value';
        this.backend.completions.promises.add(() => {
            if (this.isStopped)
                this.#reject(this.withdrawResult());
            else if (isFailure)
                this.#reject(value);
            else
                this.#resolve(value);
            value = null; // See Task.end.
        }, isFailure);
    }
}
