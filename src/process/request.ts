// A task as far as the protocol has to know it, and how what its worker sends is handed to the caller.

import type {Outcome, Values} from '../channel/messages.js';
import type {ReceivedPayload} from '../channel/payload.js';
import type {Ticketed} from '../shared-queue/ticket-writer.js';

/**
 * How a delivery reaches the caller's code. delivery/deliveries.ts keeps the order between the different ways.
 *
 * - 'none': it does not.
 * - 'call': by a call from the main loop, as progress does.
 * - 'promise': by settling a promise.
 * - Any object: by the `for await` loop that the object serves, which may take several values in a row.
 */
export type Way = 'none' | 'call' | 'promise' | object;

/** One thing to hand to the caller, after all that its worker sent before it. */
export interface Delivery {
    readonly way: Way;
    /** Whether it ends a task. The pool is busy until all of those have been handed over. */
    readonly isResult?: boolean;
    readonly payload?: ReceivedPayload;
    /** Once this task has been settled, the payload is not worth rebuilding. */
    readonly task?: {readonly settled: boolean} | null;
    /** While this returns false, the delivery waits, and so do those behind it. */
    isReady?(): boolean;
    deliver: (values: Values) => void;
}

/** The deliveries of one worker, in order. */
export interface DeliveryLine {
    add(delivery: Delivery): void;
    /** Whether the first delivery is not ready. */
    readonly isBlocked: boolean;
    /** Call it when the first delivery may have become ready. */
    retry(): void;
}

/** Measures the time of the caller's code that a paused task is waiting for. Each `begin` needs one `end`. */
export interface CallerTime {
    begin(): void;
    end(): void;
}

export interface Request extends Ticketed {
    readonly way: Way;
    /** Whether the task's caller has had an answer. */
    readonly settled: boolean;
    /** Whether the host holds values of the task that its reader has yet to take. */
    readonly hasUnread?: boolean;
    /** This is set while the task runs with a timeout. */
    callerTime: CallerTime | null;

    /** The outcome has arrived, and waits in line. */
    expect(outcome: Outcome): void;
    /** Gets a value that the function has sent before its result. */
    receive?(kind: 'progress' | 'yield', values: Values, size: number): void;
    /** Gives the caller the result. */
    settle(outcome: Outcome, value: unknown): void;
    /** The task is over. The outcome is null if `settle` has given the result. */
    end(outcome: Outcome | null, value: unknown): void;
}
