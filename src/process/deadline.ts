import {now} from '../platform/clock.js';
import type {Loop, Timer} from '../platform/loop.js';
import type {HostConnection} from './host-connection.js';

/**
 * Calls back when a worker has had so much time of its own, and all that it has sent has been handled.
 *
 * The worker cannot have been waiting for us since we last made way for it, by reading or by writing. For the
 * time before that we have its own clock, which stands still while it waits, and comes with the messages of
 * a task that has a timeout.
 */
export class Deadline {
    readonly #connection: HostConnection;
    readonly #loop: Loop;
    readonly #start = now();
    readonly #ms: number;
    readonly #callback: () => void;
    #timer: Timer | null;

    constructor(connection: HostConnection, loop: Loop, ms: number, callback: () => void) {
        this.#connection = connection;
        this.#loop = loop;
        this.#ms = ms;
        this.#callback = callback;
        connection.noteOwed();
        this.#timer = loop.after(ms, () => this.#check());
    }

    stop(): void {
        this.#timer?.stop();
        this.#timer = null;
    }

    #check(): void {
        const connection = this.#connection, start = this.#start;
        // Taken first, in case we are held up after we have looked.
        const time = now();
        connection.makeWay();
        const used = Math.max(0, connection.frames.clock - start) + time - Math.max(start, connection.madeWayAt);
        if (this.#timer && used < this.#ms)
            this.#timer = this.#loop.after(this.#ms - used, () => this.#check());
        else
            connection.catchUp(() => this.#timer && this.#callback());
    }
}
