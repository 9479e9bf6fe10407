import {residentBytes} from '../../platform/proc.js';
import {collect} from '../../worker/garbage.js';
import type {WorkerConnection} from '../../worker/worker-connection.js';

/** Garbage that is excused could hide as much of a task's own memory, so no more than this part of the limit stays. */
const GARBAGE_SHARE = 1 / 8;

/** The worker's side of `max_memory`: it tells the host how much of its memory is not the running function's. */
export class MemoryLimit {
    readonly #connection: WorkerConnection;
    readonly #limit: number;
    /** Resident bytes after `setup`, after the last collection, and when the host was last told to wait. */
    readonly #base = residentBytes('self');
    #collected = this.#base;
    #paused: number | null = null;
    /** What came before the function, and the most that sending one of its values has added. */
    #earlier = 0;
    #sending = 0;
    #told = 0;

    constructor(connection: WorkerConnection, limit: number) {
        this.#connection = connection;
        this.#limit = limit;
    }

    get isExceeded(): boolean {
        return residentBytes('self') > this.#limit;
    }

    /** We are about to copy something large, and cannot know what that takes. */
    readonly pause = (): void => {
        if (this.#paused !== null)
            return;
        this.#paused = residentBytes('self');
        this.#connection.send(['excuse', null]);
    };

    /** A function is about to be called. Its data counts as its own. */
    begin(): void {
        const before = this.#paused;
        this.#earlier = Math.min(this.#tidy(this.#connection.stopClock), before ?? Infinity) - this.#base;
        this.#sending = 0;
        this.#tell();
    }

    /** The function goes on, after a value of its has been sent. */
    resume(): void {
        if (this.#paused === null)
            return;
        this.#sending = Math.max(this.#sending, this.#tidy() - this.#paused);
        this.#tell();
    }

    /** Returns the resident bytes. */
    #tidy(beforeCollecting?: () => void): number {
        const bytes = residentBytes('self');
        if (bytes < this.#collected + this.#limit * GARBAGE_SHARE)
            return bytes;
        beforeCollecting?.();
        collect();
        return this.#collected = residentBytes('self');
    }

    #tell(): void {
        const excused = Math.max(0, this.#earlier) + this.#sending;
        if (this.#paused !== null || excused !== this.#told)
            this.#connection.send(['excuse', this.#told = excused]);
        this.#paused = null;
    }
}
