import GLib from 'gi://GLib';
import System from 'system';

import {GC_DROPS_CALLBACKS} from './version.js';

/** The collector pauses only when it has used up a slice of 10 ms, so a good probe holds for this long. */
const SAFE_MS = 4;

let probedAt = 0;

/**
 * Finishes a paused sweep, so that callbacks run again, and says whether there was one. The only
 * way to tell is to have a callback dropped, for which GJS logs a critical.
 */
export function finishSweep(): boolean {
    // It is a loop because the probe itself can end in a slice.
    while (GC_DROPS_CALLBACKS && Math.abs(Date.now() - probedAt) > SAFE_MS) {
        probedAt = Date.now();
        let ran = false;
        GLib.MainContext.default().invoke_full(GLib.PRIORITY_HIGH, () => {
            ran = true;
            return GLib.SOURCE_REMOVE;
        });
        if (!ran) {
            System.gc();
            return true;
        }
    }
    return false;
}
