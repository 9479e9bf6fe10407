import {residentBytes} from '../../platform/proc.js';
import type {WorkerSlots, WorkerFeature} from '../../worker/feature.js';
import {collect} from '../../worker/garbage.js';
import type {WorkerConnection} from '../../worker/worker-connection.js';

/**
 * Garbage that is excused could hide as much of a task's own memory once it is collected. So we collect whenever the
 * worker has grown by this share of the limit.
 */
const GARBAGE_SHARE = 1 / 8;

/** Tells the host how much of the worker's memory is not the running function's, and so must not get it killed. */
function makeExcuses(connection: WorkerConnection, limit: number): WorkerSlots {
    /** The resident bytes after `setup`, and after the last collection. */
    const base = residentBytes('self');
    let bytesAfterCollection = base;
    /** While the host has been told not to judge, these are the resident bytes from before that. */
    let bytesAtPause: number | null = null;
    /** What earlier tasks have left, and the most that sending one of this function's values has added. */
    let leftByEarlierTasks = 0;
    let addedBySending = 0;
    /** What the host was last told. */
    let lastExcused = 0;

    /** We are about to copy something large, and cannot know how much memory that takes. */
    function pause(): void {
        if (bytesAtPause !== null)
            return;
        bytesAtPause = residentBytes('self');
        connection.send(['excuse', null]);
    }

    /** A function is about to be called. Its data counts as its own. */
    function begin(): void {
        const bytes = tidy(connection.stopClock);
        leftByEarlierTasks = Math.min(bytes, bytesAtPause ?? bytes) - base;
        addedBySending = 0;
        tell();
    }

    /** The function goes on, after one of its values has been sent. */
    function resume(): void {
        if (bytesAtPause === null)
            return;
        addedBySending = Math.max(addedBySending, tidy() - bytesAtPause);
        tell();
    }

    /** Collects the garbage if there may be much of it, and returns the resident bytes. */
    function tidy(beforeCollecting?: () => void): number {
        const bytes = residentBytes('self');
        if (bytes < bytesAfterCollection + limit * GARBAGE_SHARE)
            return bytes;
        beforeCollecting?.();
        collect();
        bytesAfterCollection = residentBytes('self');
        return bytesAfterCollection;
    }

    function tell(): void {
        const excused = Math.max(0, leftByEarlierTasks) + addedBySending;
        if (bytesAtPause !== null || excused !== lastExcused)
            connection.send(['excuse', excused]);
        lastExcused = excused;
        bytesAtPause = null;
    }

    return {beforeCopy: pause, beforeCall: begin, afterSend: resume};
}

export const memoryLimit: WorkerFeature = {
    join({info: {maxMemory}, slots, reasonsToRetire}, connection) {
        if (!maxMemory)
            return;

        reasonsToRetire.push(() => residentBytes('self') > maxMemory);
        slots.beforeReady = (): unknown => Object.assign(slots, makeExcuses(connection, maxMemory));
    },
};
