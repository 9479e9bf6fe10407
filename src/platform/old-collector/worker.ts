// Keeps old GJS from dropping a worker's callbacks while a garbage collection is paused in its sweep, which host.ts
// explains. A worker notices that a sweep has begun, and then runs a whole collection to finish it.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import System from 'system';

import {callFromGLib, DROPS_CALLBACKS} from './host.js';

let bound: Gio.SimpleAction | undefined;
const NOTIFY = DROPS_CALLBACKS ? GObject.signal_lookup('notify', GObject.TYPE_OBJECT) : 0;
const ENABLED = DROPS_CALLBACKS ? GLib.quark_from_string('enabled') : 0;

/**
 * Binds our object to one that nobody holds. A sweep frees that one before it can pause, which ends the binding. So a
 * sweep has begun if our object no longer has the binding's handler. Call this as the worker starts.
 */
export function watchForSweep(): void {
    if (!DROPS_CALLBACKS)
        return;
    bound ??= new Gio.SimpleAction();
    bound.bind_property('enabled', new Gio.SimpleAction(), 'enabled', GObject.BindingFlags.DEFAULT);
}

/** Runs a whole collection. */
export function collectGarbage(): void {
    System.gc();
    watchForSweep();
}

/**
 * Makes sure that no sweep is paused. The whole collection that this takes would stall a host, but a worker can afford
 * it, and unlike the host's probe it logs nothing.
 */
export function finishSweep(): void {
    if (bound && !GObject.signal_has_handler_pending(bound, NOTIFY, ENABLED, false))
        collectGarbage();
}

/**
 * Makes sure that the next two callbacks are not dropped. GJS may start a collection as the first one returns, so an
 * empty callback sets that collection off while we can still finish it.
 */
export function guardCallbacks(): void {
    if (!DROPS_CALLBACKS)
        return;
    finishSweep();
    callFromGLib(() => {});
    finishSweep();
}
