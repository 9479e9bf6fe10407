import type {FuncRef, Outcome, Request} from '../channel/messages.js';
import type {Payload} from '../channel/payload.js';

/** How a task ends: as its worker says, or 'dropped' if it never reached one. */
export type Ending = Outcome | 'dropped';

export function isValue(ending: Ending): boolean {
    return ending === 'value' || ending === 'boolean' || ending === 'int';
}

/** An accepted task. Subclasses hand its result to the caller. */
export abstract class Task implements Request {
    readonly func: FuncRef;
    readonly priority: number;
    payload: Payload;
    /** The data as the caller gave it, for the comparator and `move_to_front`. */
    item: unknown;
    flags = 0;
    attempt = 0;
    ticket = 0;
    offset = 0;
    needsData = false;
    settled = false;

    /** Milliseconds from its start, or 0 for no limit. */
    timeout = 0;
    killOnCancel = false;
    /** True once it must not start: it was cancelled or timed out, and its caller has been told. */
    abandoned = false;

    /** Its place in the order of arrival; 0 if it was refused, or is a call of `run_on_each`. */
    serial = 0;
    queuedAt = 0;
    /** Above 0 once moved to the front; the latest move has the highest. */
    promotion = 0;
    /** Its place in the queue's heap, or -1. */
    position = -1;

    constructor(func: FuncRef, priority: number, item: unknown, payload: Payload) {
        this.func = func;
        this.priority = priority;
        this.item = item;
        this.payload = payload;
    }

    /** Only the first call counts. */
    settle(ending: Ending, value: unknown): void {
        if (this.settled)
            return;
        this.settled = true;
        this.complete(ending, value);
    }

    /**
     * The task is over. Its result may have come earlier. It lets go of its data, because the JS engine's
     * call caches keep a few closures, and so a few tasks, for good.
     */
    end(ending: Ending | null, value: unknown): void {
        this.release?.();
        if (ending)
            this.settle(ending, value);
        this.item = null;
        this.payload = '';
    }

    progress?(value: unknown): void;
    yielded?(value: unknown, size: number): void;

    /** Lets go of what the task needed for as long as it could run. */
    release?(): void;

    protected abstract complete(ending: Ending, value: unknown): void;
}
