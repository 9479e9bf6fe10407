import type Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import {Flag, type FuncRef} from '../channel/messages.js';
import {discard, type Payload} from '../channel/payload.js';
import {type Ending, isValue, Task} from '../process/task.js';
import type {Backend} from './backend.js';

/** A task that a caller has given to a Backend, and can stop with a Gio.Cancellable. */
export abstract class CallerTask extends Task {
    cancellable: Gio.Cancellable | null = null;
    protected readonly backend: Backend;
    #hasSucceeded = false;

    constructor(backend: Backend, func: FuncRef, priority: number, item: unknown, payload: Payload) {
        super(func, priority, item, payload);
        this.backend = backend;
    }

    /** Whether the caller must get nothing more from this task, not even a result that is in the host already. */
    get isStopped(): boolean {
        const wasAccepted = this.serial > 0;
        return wasAccepted && this.backend.hasStopped(this.cancellable);
    }

    /** It is called when the task has been cancelled, after the scheduler has been told. */
    cancelled?(): void;

    /** A task whose result is still on its way to the caller counts as a success already. */
    override expect(ending: Ending): void {
        super.expect(ending);
        if (!this.settled)
            this.#count(isValue(ending) && !this.abandoned && !(this.flags & Flag.CANCELLED));
    }

    /** Returns the error that the caller of a stopped task gets in place of the result. The task counts as failed. */
    protected withdrawResult(): GLib.Error {
        this.#count(false);
        return this.backend.stopError();
    }

    override release(): void {
        discard(this.payload);
        this.backend.cancellations.delete(this.cancellable, this);
    }

    #count(hasSucceeded: boolean): void {
        this.backend.pool.totals.succeeded += Number(hasSucceeded) - Number(this.#hasSucceeded);
        this.#hasSucceeded = hasSucceeded;
    }
}
