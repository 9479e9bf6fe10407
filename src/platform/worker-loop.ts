// The calls by which a worker lets GLib call into JavaScript.

import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {finishSweep, watchForSweep} from './old-collector/worker.js';

/** The name of the worker's own sources. */
export const OWN_SOURCE = '[gjs-workers] worker';

const context = GLib.MainContext.default();

/** One turn of the main loop. Says whether anything was dispatched. */
export function iterate(mayBlock: boolean): boolean {
    finishSweep();
    return context.iteration(mayBlock);
}

/** Calls back once. */
export function after(ms: number, callback: () => void): GLib.Source {
    const source = GLib.timeout_source_new(ms);
    source.set_name(OWN_SOURCE);
    source.set_callback(() => {
        callback();
        return GLib.SOURCE_REMOVE;
    });
    source.attach(context);
    return source;
}

export function cancel(cancellable: Gio.Cancellable): void {
    finishSweep();
    cancellable.cancel();
}

export function collectGarbage(): void {
    System.gc();
    watchForSweep();
}

/** In a promise job, System.exit() only stops later jobs, and we would hang. In a callback it exits. */
export function makeExitImmediate(): void {
    const {exit} = System;
    System.exit = (status: number): never => {
        finishSweep();
        GLib.MainContext.ref_thread_default().invoke_full(GLib.PRIORITY_HIGH, () => exit(status));
        return exit(status);
    };
}
