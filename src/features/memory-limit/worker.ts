import {residentBytes} from '../../platform/proc.js';
import type {WorkerFeature} from '../../worker/feature.js';
import {collect} from '../../worker/garbage.js';
import type {WorkerConnection} from '../../worker/worker-connection.js';

/**
 * Garbage that is excused could hide as much of a task's own memory once it is collected. So we collect whenever the
 * worker has grown by this share of the limit.
 */
const GARBAGE_SHARE = 1 / 8;

/** Tells the host how much of the worker's memory is not the running function's, and so must not get it killed. */
class Excuses {
    readonly #connection: WorkerConnection;
    readonly #limit: number;
    /** The resident bytes after `setup`, and after the last collection. */
    readonly #base = residentBytes('self');
    #collected = this.#base;
    /** While the host has been told not to judge, these are the resident bytes from before that. */
    #paused: number | null = null;
    /** What earlier tasks have left, and the most that sending one of this function's values has added. */
    #earlier = 0;
    #sending = 0;
    /** What the host was last told. */
    #told = 0;

    constructor(connection: WorkerConnection, limit: number) {
        this.#connection = connection;
        this.#limit = limit;
    }

    /** We are about to copy something large, and cannot know how much memory that takes. */
    pause(): void {
        if (this.#paused !== null)
            return;
        this.#paused = residentBytes('self');
        this.#connection.send(['excuse', null]);
    }

    /** A function is about to be called. Its data counts as its own. */
    begin(): void {
        const before = this.#paused;
        this.#earlier = Math.min(this.#tidy(this.#connection.stopClock), before ?? Infinity) - this.#base;
        this.#sending = 0;
        this.#tell();
    }

    /** The function goes on, after one of its values has been sent. */
    resume(): void {
        if (this.#paused === null)
            return;
        this.#sending = Math.max(this.#sending, this.#tidy() - this.#paused);
        this.#tell();
    }

    /** Collects the garbage if there may be much of it, and returns the resident bytes. */
    #tidy(beforeCollecting?: () => void): number {
        const bytes = residentBytes('self');
        if (bytes < this.#collected + this.#limit * GARBAGE_SHARE)
            return bytes;
        beforeCollecting?.();
        collect();
        this.#collected = residentBytes('self');
        return this.#collected;
    }

    #tell(): void {
        const excused = Math.max(0, this.#earlier) + this.#sending;
        if (this.#paused !== null || excused !== this.#told)
            this.#connection.send(['excuse', excused]);
        this.#told = excused;
        this.#paused = null;
    }
}

export const memoryLimit: WorkerFeature = {
    join({info: {maxMemory}, slots, reasonsToRetire}, connection) {
        if (!maxMemory)
            return;

        reasonsToRetire.push(() => residentBytes('self') > maxMemory);
        slots.beforeReady = (): void => {
            const excuses = new Excuses(connection, maxMemory);
            slots.beforeCopy = (): void => excuses.pause();
            slots.beforeCall = (): void => excuses.begin();
            slots.afterSend = (): void => excuses.resume();
        };
    },
};
