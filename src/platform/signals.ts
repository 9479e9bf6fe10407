// The calls by which the host lets GLib call into JavaScript, other than from a source.

import type Gio from 'gi://Gio';
import type GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {guard, guardHandlers, guardJobs, signalRepairs} from './old-collector/host.js';
import {registerType} from './register-type.js';

/** Call it when promises have been settled from a job, and their handlers are about to run. */
export {guardJobs};

export function notify(object: GObject.Object, property: string): void {
    guard();
    object.notify(property);
}

export function emit(object: GObject.Object, signal: string, ...args: unknown[]): void {
    guard();
    object.emit(signal, ...args);
}

/** Returns a function that ends the watch, which the callback must call. */
export function onCancelled(cancellable: Gio.Cancellable, callback: () => void): () => void {
    // Gio.Cancellable's own connect() is not the signal one, and its disconnect() can deadlock.
    const handler = GObject.signal_connect(cancellable, 'cancelled', () => callback());
    const check = (): unknown => cancellable.is_cancelled() && callback();
    signalRepairs.add(check);
    return () => {
        GObject.signal_handler_disconnect(cancellable, handler);
        signalRepairs.delete(check);
    };
}

/** Hears that a task's callback has run. A signal can be dropped, but never a property binding. */
class CompletedWatch extends GObject.Object {
    declare onCompleted?: () => void;

    get completed(): boolean {
        return false;
    }

    set completed(completed: boolean) {
        if (completed)
            this.onCompleted?.();
    }

    static {
        const completed = GObject.ParamSpec.boolean('completed', '', '', GObject.ParamFlags.READWRITE, false);
        registerType(this, 'CompletedWatch', {Properties: {completed}});
    }
}

const completedWatches = new Set<CompletedWatch>();

/** Returns the task. If GLib leaves its callback to an idle, this returns false, and calls back after that. */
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

    const watch = new CompletedWatch();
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
