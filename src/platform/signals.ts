// The calls by which the host makes GLib call back into JavaScript: signals, and the callback of a Gio.Task. Old GJS
// can drop such a call, as old-collector/host.ts explains, so each function here guards against that.

import type Gio from 'gi://Gio';
import type GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {guard, guardHandlers, signalRepairs} from './old-collector/host.js';
import {registerType} from './register-type.js';

export function notify(object: GObject.Object, property: string): void {
    guard();
    object.notify(property);
}

/**
 * Calls back when the cancellable is cancelled. Returns a function that ends the watch. The callback must call that, or
 * on old GJS it may be called again.
 */
export function onCancelled(cancellable: Gio.Cancellable, callback: () => void): () => void {
    // Gio.Cancellable has a connect() of its own, which is not the one for signals, and its disconnect() can deadlock.
    const handler = GObject.signal_connect(cancellable, 'cancelled', () => {
        callback();
        guard(); // The user's own handlers of the signal may come next.
    });
    const check = (): unknown => cancellable.is_cancelled() && callback();
    signalRepairs.add(check);
    return () => {
        GObject.signal_handler_disconnect(cancellable, handler);
        signalRepairs.delete(check);
    };
}

/**
 * Hears that a task's callback has run, through a binding to the task's `completed` property. Old GJS can drop a
 * signal, but never drops a binding.
 */
class CompletedWatch extends GObject.Object {
    declare onCompleted?: () => void;

    get completed(): boolean {
        return false;
    }

    set completed(completed: boolean) {
        if (completed)
            this.onCompleted?.();
    }
}

/** Few programs ever need a watch, so its type is not registered while the library is imported. */
function createWatch(): CompletedWatch {
    if (!Object.hasOwn(CompletedWatch, '$gtype')) {
        const completed = GObject.ParamSpec.boolean('completed', '', '', GObject.ParamFlags.READWRITE, false);
        registerType(CompletedWatch, 'CompletedWatch', {Properties: {completed}});
    }
    return new CompletedWatch();
}

/** Keeps the watches alive, since a binding does not. */
const completedWatches = new Set<CompletedWatch>();

/**
 * Gives the task its result, and says whether the task's callback has run. If not, GLib has left that callback to an
 * idle, and `onCompleted` is called after it.
 */
export function returnTask(task: Gio.Task, result: boolean | number | GLib.Error, onCompleted: () => void): boolean {
    guard();
    if (typeof result === 'boolean')
        task.return_boolean(result);
    else if (typeof result === 'number')
        task.return_int(result);
    else
        task.return_error(result);
    if (task.get_completed())
        return true;

    const watch = createWatch();
    completedWatches.add(watch);
    watch.onCompleted = (): void => {
        completedWatches.delete(watch);
        guard();
        onCompleted();
        guardHandlers();
    };
    task.bind_property('completed', watch, 'completed', GObject.BindingFlags.DEFAULT);
    return false;
}
