// A worker's side of the repair that host.ts explains.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import System from 'system';

import {DROPS_CALLBACKS} from './host.js';

const bound = DROPS_CALLBACKS ? new Gio.SimpleAction() : null;
const NOTIFY = bound ? GObject.signal_lookup('notify', GObject.TYPE_OBJECT) : 0;
const ENABLED = bound ? GLib.quark_from_string('enabled') : 0;

/** The first thing that a sweep does ends a binding to an object that nobody holds. */
export function watchForSweep(): void {
    bound?.bind_property('enabled', new Gio.SimpleAction(), 'enabled', GObject.BindingFlags.DEFAULT);
}

/**
 * Makes sure that no sweep is paused, by following each collection with a whole one. That would stall
 * a host, but a worker can afford it, and unlike the host's probe it logs nothing.
 */
export function finishSweep(): void {
    if (bound && !GObject.signal_has_handler_pending(bound, NOTIFY, ENABLED, false)) {
        System.gc();
        watchForSweep();
    }
}

watchForSweep();
