import type {FuncRef, Outcome, Values} from '../channel/messages.js';
import {NO_PAYLOAD, type Payload} from '../channel/payload.js';
import type {Way} from '../delivery/line.js';
import type {Ticketed} from '../shared-queue/ticket-writer.js';
import type {TaskDeadline} from './deadline.js';

/**
 * How a task ends: as its worker says, or as 'dropped' if the pool refused it or gave it up before it began. A cancel,
 * a timeout or a crash is an 'error'.
 */
export type Ending = Outcome | 'dropped';

export type OnEnd = (ending: Ending, value: unknown) => void;

export function isValue(ending: Ending): boolean {
    return ending === 'value' || ending === 'boolean' || ending === 'int';
}

/** A task as the scheduler and the protocol see it. Subclasses hand its result to the caller. */
export abstract class Task implements Ticketed {
    readonly func: FuncRef;
    readonly priority: number;
    /** The data as the caller gave it, and the copy of it for the worker. */
    item: unknown;
    payload: Payload;
    /** How the result reaches the caller's code. */
    way: Way = 'promise';
    /** The milliseconds that the function may take, or 0 for no limit. */
    timeout = 0;
    killOnCancel = false;

    /** The function's number in the pool, and the bits of `Flag`. */
    funcNumber = 0;
    flags = 0;
    failedLoadsWhenQueued = 0;
    /** The task's place in the order of arrival, from 1. It is 0 until the scheduler has accepted the task. */
    serial = 0;
    queuedAt = 0;
    /** The task's index in the heap of waiting tasks, or -1 if it is not there. */
    position = -1;
    /** The shared queue sets these three: the task's number there, and where its data is. */
    ticket = 0;
    offset = 0;
    needsData = false;
    /** This is set while the task runs with a timeout. */
    deadline: TaskDeadline | null = null;

    /** True once the task must not start, or go on: it was cancelled, or has timed out. */
    abandoned = false;
    /** True once the task's outcome is known, and once the caller has been given it. */
    hasOutcome = false;
    settled = false;

    constructor(func: FuncRef, priority: number, item: unknown, payload: Payload) {
        this.func = func;
        this.priority = priority;
        this.item = item;
        this.payload = payload;
    }

    /** Notes the outcome that the caller is going to get, unless something intervenes. */
    expect(_ending: Ending): void {
        this.hasOutcome = true;
    }

    /** Gives the caller this result, unless it has had one already. With null there is none. */
    settle(ending: Ending | null, value: unknown): void {
        if (this.settled || !ending)
            return;
        this.expect(ending);
        this.settled = true;
        this.complete(ending, value);
    }

    /**
     * The task is over. The ending is null if its result came earlier. The task lets go of its data here, because
     * the JS engine's call caches keep a few closures, and with them a few tasks, for good.
     */
    end(ending: Ending | null, value: unknown): void {
        this.release?.();
        this.settle(ending, value);
        this.item = null;
        this.payload = NO_PAYLOAD;
    }

    /** Gets a value that the function has sent before its result. */
    receive?(kind: 'progress' | 'yield', values: Values, size: number): void;

    /** Whether the host holds values of the task that its reader has yet to take. */
    hasUnread?(): boolean;

    /** Lets go of what the task needed for as long as it could run. */
    release?(): void;

    /** Hands the result to the caller. It is called once. */
    protected abstract complete(ending: Ending, value: unknown): void;
}
