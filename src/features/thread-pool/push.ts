import GLib from 'gi://GLib';

import type {EarlyFiles} from '../../channel/early-files.js';
import {Flag, type FuncRef} from '../../channel/messages.js';
import type {Backend} from '../../tasks/backend.js';
import {CallerTask} from '../../tasks/caller-task.js';
import type {Ending} from '../../process/task.js';
import {DATA} from '../../tasks/run.js';

export type OnFailure = (item: unknown, ending: Ending, error: unknown) => void;

/** A task from `push`, of which only a failure is heard. */
export class PushTask extends CallerTask {
    readonly #onFailure: OnFailure;

    /** Throws if the task is refused before it is queued. */
    constructor(backend: Backend, func: FuncRef, item: unknown, files: EarlyFiles, onFailure: OnFailure) {
        super(backend, func, GLib.PRIORITY_DEFAULT, item, backend.pack([item], DATA, files));
        this.#onFailure = onFailure;
        this.way = 'callback';
        this.flags = Flag.NO_RESULT;
    }

    protected complete(ending: Ending, value: unknown): void {
        if (ending !== 'value')
            this.#onFailure(this.item, ending, value);
    }
}
