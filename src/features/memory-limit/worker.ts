import type GLib from 'gi://GLib';

import {now} from '../../platform/clock.js';
import {residentBytes} from '../../platform/proc.js';
import {after} from '../../platform/worker-loop.js';
import type {HostLink, MemoryWatch, WorkerFeature} from '../../worker/feature.js';
import {collect} from '../../worker/garbage.js';

/**
 * Garbage that is excused could hide as much of a task's own memory once it is collected. So we collect whenever the
 * worker has grown by this share of the limit.
 */
const GARBAGE_SHARE = 1 / 8;

/** While a function awaits something, we look at its memory no more often than this. */
const LOOK_MS = 50;

/** Tells the host how much of the worker's memory is not the running function's, and so must not get it killed. */
class Excuses implements MemoryWatch {
    readonly #host: HostLink;
    readonly #limit: number;
    /** The resident bytes after `setup`, and after the last collection. They are null until `setup` has run. */
    #bytes: {base: number; collected: number} | null = null;
    /** While the host has been told not to judge, these are the resident bytes from before that. */
    #bytesAtPause: number | null = null;
    /** What earlier tasks have left, and the most that sending one of this function's values has added. */
    #leftByEarlierTasks = 0;
    #addedBySending = 0;
    /** What the host was last told. */
    #excused = 0;
    /** This is Infinity while no function runs. */
    #nextLookAt = Infinity;
    #lookTimer: GLib.Source | null = null;

    constructor(host: HostLink, limit: number) {
        this.#host = host;
        this.#limit = limit;
    }

    ready(): void {
        const base = residentBytes('self');
        this.#bytes = {base, collected: base};
    }

    /** The task's data counts as its own. */
    beginTask(): void {
        const bytes = this.#tidy();
        this.#leftByEarlierTasks = Math.min(bytes, this.#bytesAtPause ?? bytes) - (this.#bytes?.base ?? 0);
        this.#addedBySending = this.#nextLookAt = 0;
        this.#tell(false);
    }

    /** Says whether the worker has to be replaced. */
    endTask(): boolean {
        this.#nextLookAt = Infinity;
        return residentBytes('self') > this.#limit;
    }

    pause(): void {
        if (!this.#bytes || this.#bytesAtPause !== null)
            return;
        this.#bytesAtPause = residentBytes('self');
        this.#host.send(['excuse', null]);
    }

    resume(): void {
        if (this.#bytesAtPause === null)
            return;
        this.#addedBySending = Math.max(this.#addedBySending, this.#tidy() - this.#bytesAtPause);
        this.#tell(false);
    }

    /** If the worker is above the limit, this collects, so that only what the function still holds counts. */
    beforeSleep(): void {
        const start = now();
        if (this.#nextLookAt === Infinity || (start >= this.#nextLookAt && !this.#look(start)))
            return;
        // The function may let go of something before the next look is due, and then sleep for long.
        this.#lookTimer ??= after(LOOK_MS, () => (this.#lookTimer = null));
    }

    /** Says whether the worker stays above the limit. */
    #look(start: number): boolean {
        const isOver = (): boolean => residentBytes('self') - this.#excused > this.#limit;
        let staysOver = isOver();
        if (staysOver) {
            this.pause();
            this.#collect();
            staysOver = isOver();
            this.#tell(!staysOver);
        }
        // The host judges only between collections, so those must leave it time.
        this.#nextLookAt = now() + Math.max(LOOK_MS, now() - start);
        return staysOver;
    }

    #collect(): void {
        this.#host.withClock('stopped', collect);
        if (this.#bytes)
            this.#bytes.collected = residentBytes('self');
    }

    /** Collects the garbage if there may be much of it, and returns the resident bytes. */
    #tidy(): number {
        const bytes = residentBytes('self');
        if (bytes < (this.#bytes?.collected ?? bytes) + this.#limit * GARBAGE_SHARE)
            return bytes;
        this.#collect();
        return residentBytes('self');
    }

    #tell(wasGarbage: boolean): void {
        const excused = Math.max(0, this.#leftByEarlierTasks) + this.#addedBySending;
        if (this.#bytesAtPause !== null || excused !== this.#excused)
            this.#host.send(['excuse', excused, wasGarbage]);
        this.#excused = excused;
        this.#bytesAtPause = null;
    }
}

export const memoryLimit: WorkerFeature = {
    join({info: {maxMemory}, features, reasonsToRetire}, host) {
        if (!maxMemory)
            return;

        const excuses = features.memory = new Excuses(host, maxMemory);
        reasonsToRetire.push(() => excuses.endTask());
    },
};
