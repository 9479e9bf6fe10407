import GLib from 'gi://GLib';

import {Flag} from '../channel/messages.js';
import type {FuncRef} from '../channel/messages.js';
import type {Ending} from '../scheduling/task.js';
import {PoolTask} from './pool.js';
import type {Pool} from './pool.js';
import {DATA} from './run.js';

export type OnFailure = (item: unknown, ending: Ending, error: unknown) => void;

/** A task from `push`, of which only a failure is heard. */
export class PushTask extends PoolTask {
    readonly #onFailure: OnFailure;

    /** Throws if the task is refused before it is queued. */
    constructor(pool: Pool, func: FuncRef, item: unknown, onFailure: OnFailure) {
        super(pool, func, GLib.PRIORITY_DEFAULT, item, pool.pack([item], DATA, true));
        this.#onFailure = onFailure;
        this.flags = Flag.NO_RESULT;
    }

    protected complete(ending: Ending, value: unknown): void {
        if (ending !== 'value')
            this.#onFailure(this.item, ending, value);
    }
}
