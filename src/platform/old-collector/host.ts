// Before 1.82, GJS drops every callback and signal while an incremental garbage collection is paused
// in its sweep, and a source whose callback was dropped is removed for good. This folder is the whole
// repair, and only platform/ calls it. On a later GJS, none of it does anything.

import GLib from 'gi://GLib';
import System from 'system';

export const DROPS_CALLBACKS = System.version < 18200;

/** The collector pauses only when it has used up a slice of 10 ms, so a good probe holds for this long. */
const SAFE_MS = 4;

/** How far down a chain of the user's promise handlers the check for a paused sweep follows. */
const PROMISE_DEPTH = 8;

/** That of the source from which GJS runs promise jobs. */
const JOBS_PRIORITY = -1000;

/** Each replaces a source, if GJS has removed it. */
export const sourceRepairs = new Set<() => void>();

/** Each acts on a signal, if GJS has dropped it. There may be many, so they run only when there is cause. */
export const signalRepairs = new Set<() => void>();

const resolved = Promise.resolve();
let probedAt = 0;
let hopsLeft = 0;
let foundSweep = false;

/** The only way to find a paused sweep is to have a callback dropped, for which GJS logs a critical. */
function finishSweep(): void {
    // It is a loop because the probe itself can end in a slice.
    while (Math.abs(Date.now() - probedAt) > SAFE_MS) {
        probedAt = Date.now();
        let ran = false;
        // Any other context would put the call off, which we would take for a drop.
        GLib.MainContext.ref_thread_default().invoke_full(GLib.PRIORITY_HIGH, () => {
            ran = true;
            return GLib.SOURCE_REMOVE;
        });
        if (!ran) {
            foundSweep = true;
            return System.gc();
        }
    }
}

/** Makes sure that no sweep is paused, and that nothing has been lost to one. */
export function repair(isSuspect: boolean = false): void {
    if (!DROPS_CALLBACKS)
        return;

    finishSweep();
    const repairs = foundSweep || isSuspect ? [sourceRepairs, signalRepairs] : [sourceRepairs];
    foundSweep = false;
    repairs.forEach(set => set.forEach(each => each()));
}

function hop(): void {
    if (--hopsLeft > 0)
        resolved.then(hop);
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
 * Repairs after the pending promise jobs: GJS runs those even in mid-sweep, and the user's handlers may be
 * what starts one. Call it only if there are some, since GJS 1.74 crashes when it exits with a job pending.
 */
export function guardJobs(): void {
    if (!DROPS_CALLBACKS)
        return;

    if (hopsLeft === 0)
        resolved.then(hop);
    hopsLeft = PROMISE_DEPTH;
}

/** Call it as a callback of ours ends, which may have left promise jobs. */
export function guardHandlers(): void {
    if (!DROPS_CALLBACKS)
        return;

    // GLib tells the priority of the most urgent source that is ready.
    if (hopsLeft > 0 || (GLib.MainContext.default().prepare()[1] ?? 0) <= JOBS_PRIORITY) {
        finishSweep();
        guardJobs();
    } else {
        repair();
    }
}
