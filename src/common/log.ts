// What the library writes to GLib's log: warnings, and a trace of its work for those who ask for one.

import GLib from 'gi://GLib';

import {describeFully} from './errors.js';

const DOMAIN = 'gjs-workers';

function log(level: GLib.LogLevelFlags, message: string): void {
    GLib.log_structured(DOMAIN, level, {MESSAGE: message});
}

export function warn(message: string): void {
    log(GLib.LogLevelFlags.LEVEL_WARNING, message);
}

export type Trace = (message: string) => void;

/**
 * Returns a function that logs debug messages under this name. It is null unless G_MESSAGES_DEBUG asks for our domain,
 * so that `trace?.(…)` does not even build the text.
 */
export function tracer(name: string): Trace | null {
    if (GLib.log_writer_default_would_drop(GLib.LogLevelFlags.LEVEL_DEBUG, DOMAIN))
        return null;
    return message => log(GLib.LogLevelFlags.LEVEL_DEBUG, `${name}: ${message}`);
}

/** Calls the user's code. What it throws is logged, and goes no further. */
export function callUser<T>(what: string, callback: (value: T) => void, value: T): void {
    try {
        callback(value);
    } catch (error) {
        warn(`${what} threw ${describeFully(error)}`);
    }
}
