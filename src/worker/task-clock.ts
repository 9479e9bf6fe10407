import type {ClockState, ToHost} from '../channel/messages.js';
import {now} from '../platform/clock.js';

/**
 * The time that counts towards a task's timeout. The host decides by its readings: see process/deadline.ts.
 *
 * - It is 'running' while the task's module loads, or its function runs or awaits something.
 * - It is 'paused' while the function is too far ahead of the caller's code: its reader, or the host functions that it
 *   has called. The host then counts the time that this code takes.
 * - It is 'stopped' during the library's own work, and while we wait for a busy host.
 */
export class TaskClock {
    state: ClockState = 'running';
    /** The time that has been used, up to `#since`. */
    #ms = 0;
    #since = now();
    /** What the host was last told. It assumes this much at the claim. */
    #told = {state: this.state, ms: 0};

    set(state: ClockState): void {
        const time = now();
        if (this.state === 'running')
            this.#ms += time - this.#since;
        this.#since = time;
        this.state = state;
    }

    /** Returns a message for the host, unless the last one still holds to the millisecond. */
    takeReading(): ToHost | null {
        const {state} = this;
        this.set(state);
        const ms = Math.floor(this.#ms);
        if (state === this.#told.state && ms === this.#told.ms)
            return null;
        this.#told = {state, ms};
        return ['clock', state, ms];
    }
}
