// Before 1.82, GJS drops every callback and signal while an incremental garbage collection is paused in its sweep,
// and a source whose callback was dropped is removed for good. So before the host makes GLib call back, it finds out
// whether a sweep is paused, and finishes it. Afterwards it makes up for anything that was lost all the same.
//
// On a later GJS, only `callFromGLib` does anything.

import GLib from 'gi://GLib';
import System from 'system';

import {now} from '../clock.js';
import {queueJob} from '../jobs.js';

export const DROPS_CALLBACKS = System.version < 18200;

/**
 * The collector pauses only when it has used up a slice of 10 ms. So if a probe finds no paused sweep, there can be
 * none for at least this long.
 */
const SAFE_MS = 4;

/** How far down a chain of the user's promise handlers the check for a paused sweep follows. */
const PROMISE_DEPTH = 8;

/** The priority of the source from which GJS runs promise jobs. */
const JOBS_PRIORITY = -1000;

/** Each of these functions replaces one source, if GJS has removed it. */
export const sourceRepairs = new Set<() => void>();

/**
 * Each of these functions acts on one signal, if GJS has dropped it. There may be many, so they run only when there is
 * cause to think that something was dropped.
 */
export const signalRepairs = new Set<() => void>();

let probedAt = 0;
let repairedAt = 0;
/** How many more promise jobs of ours are to run before the repair. It is 0 if none is pending. */
let hopsLeft = 0;
let foundSweep = false;

/** Has GLib call the function, now. Any other context would put the call off. */
export function callFromGLib(callback: () => void): void {
    GLib.MainContext.ref_thread_default().invoke_full(GLib.PRIORITY_HIGH, () => {
        callback();
        return GLib.SOURCE_REMOVE;
    });
}

/**
 * Finishes a sweep if one is paused. The only way to find that out is to probe with a callback, and see whether it is
 * dropped. GJS then logs a critical.
 */
function finishSweep(): void {
    // This is a loop because the probe itself can set off a slice of the collector, and is then out of date.
    while (now() - probedAt > SAFE_MS) {
        probedAt = now();
        let ran = false;
        callFromGLib(() => (ran = true));
        if (!ran) {
            foundSweep = true;
            return System.gc();
        }
    }
}

/**
 * Makes sure that no sweep is paused, and that nothing has been lost to one. `isSuspect` says that a sweep may have
 * come and gone without our seeing it.
 */
export function repair(isSuspect: boolean = false): void {
    if (!DROPS_CALLBACKS)
        return;

    finishSweep();
    // To look at every source is slow. A loss needs a slice, for which there has been no time so soon after a repair.
    if (!isSuspect && probedAt - repairedAt < SAFE_MS)
        return;
    repairedAt = probedAt;
    const repairs = foundSweep || isSuspect ? [sourceRepairs, signalRepairs] : [sourceRepairs];
    foundSweep = false;
    repairs.forEach(set => set.forEach(each => each()));
    finishSweep(); // Any allocation can set off a slice, so nothing may follow this.
}

/** Queues itself again as a promise job, so that the repair comes after a chain of the user's handlers. */
function hop(): void {
    if (--hopsLeft > 0)
        queueJob(hop);
    else
        repair();
}

/** Makes sure that a callback or signal that comes next is not dropped. */
export function guard(): void {
    if (!DROPS_CALLBACKS)
        return;

    finishSweep();
    if (hopsLeft > 0)
        hopsLeft = PROMISE_DEPTH;
}

/**
 * Call this when promises have been settled, and their handlers are about to run. It repairs after those, since the
 * user's handlers may be what starts a sweep. It does so from a promise job, which GJS runs even in mid-sweep. Call it
 * only if other jobs are pending, because GJS 1.74 crashes if it exits with a job pending.
 */
export function guardJobs(): void {
    if (!DROPS_CALLBACKS)
        return;

    if (hopsLeft === 0)
        queueJob(hop);
    hopsLeft = PROMISE_DEPTH;
}

/** GLib tells the priority of the most urgent source that is ready, and hardly any is as urgent as that of the jobs. */
function areJobsPending(): boolean {
    const [, priority] = GLib.MainContext.default().prepare();
    return (priority ?? 0) <= JOBS_PRIORITY;
}

/** Call this as a callback of ours ends. It repairs now, or after the promise jobs if the callback has left any. */
export function guardHandlers(): void {
    if (!DROPS_CALLBACKS)
        return;

    // GJS may start a collection as any callback returns, ours too, however recent the last probe was. A probe
    // is a callback itself, so a new one sets that collection off while we can still finish it.
    probedAt = 0;

    if (hopsLeft > 0 || areJobsPending()) {
        guardJobs();
        finishSweep();
    } else {
        repair();
    }
}
