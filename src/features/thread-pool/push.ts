import GLib from 'gi://GLib';

import {Flag} from '../../channel/messages.js';
import type {FuncRef} from '../../channel/messages.js';
import type {Ending} from '../../scheduling/task.js';
import type {Backend} from '../../tasks/backend.js';
import {CallerTask} from '../../tasks/caller-task.js';
import {DATA} from '../../tasks/run.js';

export type OnFailure = (item: unknown, ending: Ending, error: unknown) => void;

/** A task from `push`, of which only a failure is heard. */
export class PushTask extends CallerTask {
    readonly #onFailure: OnFailure;

    /** Throws if the task is refused before it is queued. */
    constructor(backend: Backend, func: FuncRef, item: unknown, onFailure: OnFailure) {
        super(backend, func, GLib.PRIORITY_DEFAULT, item, backend.pack([item], DATA, true));
        this.#onFailure = onFailure;
        this.flags = Flag.NO_RESULT;
    }

    protected complete(ending: Ending, value: unknown): void {
        if (ending !== 'value')
            this.#onFailure(this.item, ending, value);
    }
}
