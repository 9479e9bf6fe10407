import {Task} from '../scheduling/task.js';
import type {Ending} from '../scheduling/task.js';
import {cancelledError} from '../common/errors.js';
import {callUser} from '../common/log.js';
import {Flag} from '../channel/messages.js';
import type {Pool} from './pool.js';
import type {RunSettings} from '../api/options.js';
import type {FuncRef} from '../api/work-module.js';

export const DATA = ['data'];

type Callback = (value: unknown) => void;

const resolved = Promise.resolve();
const pending: [Callback, unknown][] = [];

/**
 * The JS engine records the stack whenever a promise is settled, which from down here costs more than
 * the rest of a small task. So results that come in a stream are handed over together, from a promise job.
 */
function settleSoon(callback: Callback, value: unknown): void {
    if (pending.push([callback, value]) === 1)
        resolved.then(settlePending);
}

function settlePending(): void {
    for (const [callback, value] of pending.splice(0))
        callback(value);
}

/** A task from `run` or `map`. */
export class RunTask extends Task {
    private readonly pool: Pool;
    private readonly settings: RunSettings;
    private readonly resolve: Callback;
    private readonly reject: Callback;

    /** Throws if the task is refused before it is queued. */
    constructor(pool: Pool, func: FuncRef, data: unknown, settings: RunSettings, resolve: Callback, reject: Callback) {
        super(func, settings.priority, data, pool.pack([data], DATA));
        this.pool = pool;
        this.settings = settings;
        this.resolve = resolve;
        this.reject = reject;
        this.timeout = settings.timeout;
        this.killOnCancel = settings.killOnCancel;
        this.flags = settings.progress ? Flag.PROGRESS : 0;
    }

    start(): void {
        try {
            if (this.settings.cancellable?.is_cancelled())
                throw cancelledError();
            this.pool.submit(this, this.settings.cancellable);
        } catch (error) {
            this.end('dropped', error);
        }
    }

    override progress(value: unknown): void {
        if (!this.settled && this.settings.progress)
            callUser('A progress callback', this.settings.progress, value);
    }

    override release(): void {
        super.release();
        if (this.settings.cancellable)
            this.pool.cancellations.delete(this.settings.cancellable, this);
    }

    protected complete(ending: Ending, value: unknown): void {
        const callback = ending === 'value' ? this.resolve : this.reject;
        if (pending.length > 0 || (ending === 'value' && this.pool.scheduler.isBusy))
            settleSoon(callback, value);
        else
            callback(value);
    }
}
