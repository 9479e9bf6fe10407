// Measures a worker's time, leaving out that in which it waits for a busy host. scheduling/timeouts.ts decides what
// happens when a task's time is up, and worker/task-clock.ts is the worker's half.

import type {ClockState} from '../channel/messages.js';
import {now} from '../platform/clock.js';
import type {Loop, Timer} from '../platform/loop.js';
import type {WorkerProcess} from './worker-process.js';

/** A worker's time is counted in so many steps. However long the host is blocked, that takes only one of them. */
const STEPS = 20;

/** A task's deadline is checked at least this many times in each period of its length. */
const CHECKS_PER_PERIOD = 4;

/** A task that is silent while its clock is stopped gets this much longer, since a copy may take long, or hang. */
const STOPPED_GRACE_MS = 60_000;

/** Calls back when a worker that has no task has had so much time. What it has sent until then is heard first. */
export function setDeadline(worker: WorkerProcess, loop: Loop, ms: number, callback: () => void): Timer {
    let steps = 0;
    let steppedAt = now();
    let timer: Timer | null = loop.after(ms / STEPS, step);

    function step(): void {
        worker.catchUp();
        if (!timer)
            return;
        // A worker cannot start while we are still writing its user data.
        if (worker.state !== 'starting' || worker.wroteAt < steppedAt)
            steps++;
        steppedAt = now();
        if (steps < STEPS)
            timer = loop.after(ms / STEPS, step);
        else
            callback();
    }

    return {
        stop(): void {
            timer?.stop();
            timer = null;
        },
    };
}

/**
 * Calls back when a task has used up its time. That is the sum of three parts:
 *
 * - What the worker's clock last showed.
 * - The silence since then, because a function in an endless loop sends nothing. It counts from when the host last
 *   read, and if the clock is not running, from when the host last had something to do for the worker.
 * - The time that the caller's code has taken for this task while the clock was paused.
 */
export class TaskDeadline {
    readonly #worker: WorkerProcess;
    readonly #loop: Loop;
    readonly #isHostBehind: () => boolean;
    #timer: Timer | null = null;
    #clock: {state: ClockState; ms: number} = {state: 'running', ms: 0};
    #startedAt = now();
    /** How many pieces of the caller's code are under way, the time that they have taken, and until when. */
    #callers = 0;
    #callerMs = 0;
    #countedUntil = 0;

    constructor(worker: WorkerProcess, loop: Loop, isHostBehind: () => boolean) {
        this.#worker = worker;
        this.#loop = loop;
        this.#isHostBehind = isHostBehind;
    }

    /** Calls back when the task has used so much time in all. */
    set(ms: number, callback: () => void): void {
        const check = (): void => {
            // The time is taken first, in case the host stalls after it has looked at the socket.
            const time = now();
            this.#worker.catchUp();
            if (!this.#timer)
                return;
            const left = ms - this.#usedAt(time);
            if (left > 0)
                this.#timer = this.#loop.after(Math.min(left, ms / CHECKS_PER_PERIOD), check);
            else
                callback();
        };
        this.#timer = this.#loop.after(ms - this.#usedAt(now()), check);
    }

    stop(): void {
        this.#timer?.stop();
        this.#timer = null;
    }

    /** The worker has sent a reading of its clock. */
    read(state: ClockState, ms: number): void {
        this.#countCallers();
        this.#clock = {state, ms};
    }

    /** The caller's code begins something that the task may have to wait for. Each call needs one of `endCaller`. */
    beginCaller(): void {
        this.#countCallers();
        this.#callers++;
    }

    endCaller(): void {
        this.#countCallers();
        this.#callers--;
    }

    #countCallers(): void {
        const time = now();
        if (this.#callers > 0 && this.#clock.state === 'paused')
            this.#callerMs += time - this.#countedUntil;
        this.#countedUntil = time;
    }

    #usedAt(time: number): number {
        const {state, ms} = this.#clock;
        const {readAt, wroteAt} = this.#worker;
        this.#countCallers();
        let silence = time - Math.max(this.#startedAt, readAt, state === 'running' ? 0 : wroteAt);
        if (state !== 'running' && this.#isHostBehind())
            silence = 0;
        else if (state === 'stopped')
            silence -= STOPPED_GRACE_MS;
        return ms + this.#callerMs + Math.max(0, silence);
    }
}
