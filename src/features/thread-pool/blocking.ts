// How `free` waits. It moves the pool's sources to a main context of their own, so none of the app's runs meanwhile.

import GLib from 'gi://GLib';

import {checkSpareDescriptors} from '../../platform/descriptors.js';
import {repair} from '../../platform/old-collector/host.js';
import type {Backend} from '../../tasks/backend.js';

/** A context is used again for as long as it exists, because only the collector can close its descriptor. */
let lastContext: WeakRef<GLib.MainContext> | undefined;

/** Throws if the process has no descriptor for a context. */
export function contextForWaiting(): GLib.MainContext {
    let context = lastContext?.deref();
    if (!context) {
        checkSpareDescriptors();
        context = new GLib.MainContext();
        lastContext = new WeakRef(context);
    }
    return context;
}

/** Dispatches the pool's sources, and no others, until the pool has closed. */
export function block(backend: Backend, context: GLib.MainContext): void {
    backend.pool.features.blockHostCalls?.();
    const outer = backend.pool.loop.moveTo(context);
    try {
        while (!backend.isFinished) {
            repair();
            if (!backend.isFinished)
                context.iteration(true);
        }
    } finally {
        backend.pool.loop.moveTo(outer);
    }
}
