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

/** The JS engine gives the memory of plain objects back only if a second has passed without a collection. */
const RELEASE_MS = 1020;

/** The host waits for so many more of its samples, so that we can collect again after that second. */
const RELEASE_SAMPLES = 8;

/** Tells the host how much of the worker's memory is not the running function's, and so must not get it killed. */
function watchMemory(host: HostLink, limit: number): MemoryWatch & {endTask(): boolean} {
    /** The resident bytes after `setup`, and after the last collection. Both are 0 until `setup` has run. */
    let base = 0, bytesAfterCollection = 0;
    /** While the host has been told not to judge, these are the resident bytes from before that. */
    let bytesAtPause: number | null = null;
    /** What earlier tasks have left, and the most that sending one of this function's values has added. */
    let leftByEarlierTasks = 0, addedBySending = 0;
    /** What the host was last told. */
    let excused = 0;
    /** This is Infinity while no function runs. */
    let nextLookAt = Infinity;
    let isWakeDue = false;
    let wasBelow = true;

    function pause(): void {
        if (base === 0 || bytesAtPause !== null)
            return;
        bytesAtPause = residentBytes('self');
        host.send(['excuse', null]);
    }

    function resume(): void {
        if (bytesAtPause === null)
            return;
        addedBySending = Math.max(addedBySending, tidy() - bytesAtPause);
        tell(null);
    }

    /** The task's data counts as its own. */
    function beginTask(): void {
        const bytes = tidy();
        leftByEarlierTasks = Math.min(bytes, bytesAtPause ?? bytes) - base;
        addedBySending = nextLookAt = 0;
        wasBelow = true;
        tell(null);
    }

    /** Says whether the worker has to be replaced. */
    function endTask(): boolean {
        nextLookAt = Infinity;
        return residentBytes('self') > limit;
    }

    function beforeSleep(): void {
        const isFine = nextLookAt === Infinity || (now() >= nextLookAt && look());
        // The function may let go of something before the next look is due, and then sleep for long.
        if (!isFine && !isWakeDue) {
            isWakeDue = true;
            after(LOOK_MS, () => (isWakeDue = false));
        }
    }

    /** Collects if the worker is above the limit, so that only what is held counts. Says whether it is below then. */
    function look(): boolean {
        let isBelow = residentBytes('self') - excused <= limit;
        if (!isBelow) {
            pause();
            tidy(0); // Older engines give back only what an earlier collection has freed.
            isBelow = tidy(0) - excused <= limit;
            tell(isBelow ? 0 : wasBelow ? RELEASE_SAMPLES : null);
        }
        nextLookAt = now() + (isBelow ? LOOK_MS : RELEASE_MS);
        return wasBelow = isBelow;
    }

    /** Collects the garbage if the worker has reached this size, and returns the resident bytes. */
    function tidy(threshold: number = bytesAfterCollection + limit * GARBAGE_SHARE): number {
        const bytes = residentBytes('self');
        if (bytes < threshold)
            return bytes;
        host.withClock('stopped', collect);
        return bytesAfterCollection = residentBytes('self');
    }

    function tell(extraSamples: number | null): void {
        const bytes = Math.max(0, leftByEarlierTasks) + addedBySending;
        if (bytesAtPause !== null || bytes !== excused)
            host.send(['excuse', bytes, extraSamples]);
        excused = bytes;
        bytesAtPause = null;
    }

    const ready = (): unknown => (base = bytesAfterCollection = residentBytes('self'));
    return {ready, beginTask, endTask, pause, resume, beforeSleep};
}

export const memoryLimit: WorkerFeature = {
    join({info: {maxMemory}, features, reasonsToRetire}, host) {
        if (!maxMemory)
            return;
        const watch = features.memory = watchMemory(host, maxMemory);
        reasonsToRetire.push(() => watch.endTask());
    },
};
