// A worker's main loop, and the other calls by which a worker makes GLib call back into JavaScript. Old GJS can drop
// such a call, as old-collector/host.ts explains, so the functions here guard against that.

import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {callFromGLib} from './old-collector/host.js';
import {finishSweep, guardCallbacks, watchForSweep} from './old-collector/worker.js';
import {createSource} from './sockets.js';

/** The name of the worker's own sources. */
const OWN_SOURCE = '[gjs-workers] worker';

const context = GLib.MainContext.default();

/** Runs one turn of the main loop, and says whether anything was dispatched. */
export function iterate(mayBlock: boolean): boolean {
    guardCallbacks();
    return context.iteration(mayBlock);
}

/** If our callback left a sweep paused, the next callback of the same iteration would be dropped. */
function attach(source: GLib.Source, callback: () => boolean): GLib.Source {
    source.set_name(OWN_SOURCE);
    source.set_can_recurse(true); // This spares GLib two system calls a dispatch.
    source.set_callback(() => {
        const isKept = callback();
        guardCallbacks();
        return isKept;
    });
    source.attach(context);
    return source;
}

/** Calls back once, from the main loop, unless the returned source is destroyed first. */
export function after(ms: number, callback: () => void): GLib.Source {
    return attach(GLib.timeout_source_new(ms), () => {
        callback();
        return GLib.SOURCE_REMOVE;
    });
}

/** Calls back from the main loop whenever there is input, for as long as the callback returns true. */
export function watchInput(fd: number, callback: () => boolean): GLib.Source {
    return attach(createSource(fd, GLib.IOCondition.IN), callback);
}

export function cancel(cancellable: Gio.Cancellable): void {
    finishSweep();
    cancellable.cancel();
}

/** Call it first in a worker. */
export function prepareLoop(): void {
    watchForSweep();

    // In a promise job, System.exit() only stops later jobs, and the worker would hang. In a callback from GLib it does
    // exit, so we have it called from one.
    const {exit} = System;
    System.exit = (status: number): never => {
        finishSweep();
        callFromGLib(() => exit(status));
        return exit(status);
    };
}
