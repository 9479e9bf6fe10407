import {now} from '../platform/clock.js';

/**
 * A stopped clock shows minus one minute. The host subtracts the reading from the timeout, so it waits a minute longer,
 * but still kills a worker that hangs while its clock is stopped.
 */
const STOPPED_MS = -60_000;

/**
 * The time that counts towards a task's timeout: that in which its module loads, or its function runs or waits for
 * something, be that a stream's reader or the answer to a host call. Each message carries a reading, by which the
 * host decides (see process/deadline.ts).
 */
export class TaskClock {
    readonly #ticket: number;
    #start = now();
    #stoppedAt: number | null = null;

    constructor(ticket: number) {
        this.#ticket = ticket;
    }

    get reading(): [ticket: number, ms: number] {
        return [this.#ticket, this.#stoppedAt === null ? Math.floor(now() - this.#start) : STOPPED_MS];
    }

    /** Stops the clock, and says whether it was running. */
    stop(): boolean {
        const wasRunning = this.#stoppedAt === null;
        this.#stoppedAt ??= now();
        return wasRunning;
    }

    /** Starts the clock again, and says whether it was stopped. */
    resume(): boolean {
        if (this.#stoppedAt === null)
            return false;
        this.#start += now() - this.#stoppedAt;
        this.#stoppedAt = null;
        return true;
    }
}
