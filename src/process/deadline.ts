import {now} from '../platform/clock.js';
import type {Loop, Timer} from '../platform/loop.js';
import type {HostConnection} from './host-connection.js';

/** A deadline that has been put off is looked at this many times in each further period of its length. */
const LOOKS_PER_PERIOD = 4;

/**
 * Calls back when a worker has had so much time of its own. That is the sum of two parts:
 *
 * - What the worker's own clock last showed for the task (see worker/task-clock.ts).
 * - The silence since then. It begins when the host has nothing left to do for the worker: it has read and handled
 *   every message, and written all that the socket takes. From then on the worker cannot be waiting for the host.
 */
export class Deadline {
    readonly #connection: HostConnection;
    readonly #loop: Loop;
    readonly #start = now();
    readonly #ms: number;
    readonly #ticket: number | null;
    readonly #callback: () => void;
    #timer: Timer | null;

    /** Without a task's ticket, only silence counts. */
    constructor(connection: HostConnection, loop: Loop, ms: number, ticket: number | null, callback: () => void) {
        this.#connection = connection;
        this.#loop = loop;
        this.#ms = ms;
        this.#ticket = ticket;
        this.#callback = callback;
        this.#timer = loop.after(ms, () => this.#check());
    }

    stop(): void {
        this.#timer?.stop();
        this.#timer = null;
    }

    #check(): void {
        const connection = this.#connection;
        // The time is taken first, in case the host stalls after it has looked at the socket.
        const time = now();
        connection.makeWay();
        if (!this.#timer)
            return;

        const [ticket, clock] = connection.frames.clock;
        const silence = connection.unhandled > 0 ? 0 : time - Math.max(this.#start, connection.madeWayAt);
        const left = this.#ms - (ticket === this.#ticket ? clock : 0) - Math.max(0, silence);
        if (left > 0)
            this.#timer = this.#loop.after(Math.min(left, this.#ms / LOOKS_PER_PERIOD), () => this.#check());
        else
            this.#callback();
    }
}
