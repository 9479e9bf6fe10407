import Gio from 'gi://Gio';
import type GObject from 'gi://GObject';

import {checkCallback, checkCancellable, wrongType} from '../common/checks.js';

/**
 * Starts one of our `*_async` methods, whose arguments are `args`. It makes a Gio.Task, which `begin` has to complete.
 * Without a callback, it returns a Promise.
 */
export function startAsync(
    source: GObject.Object, name: string, args: unknown[], begin: (task: Gio.Task) => void,
): Promise<boolean> | void {
    // Gio._promisify puts its callback after whatever arguments it was given, even none.
    const [cancellable, callback] = typeof args[0] === 'function' && args[1] === undefined ? [null, args[0]] : args;
    const checked = checkCancellable(cancellable);
    const start = (ready: Gio.AsyncReadyCallback): void => {
        const task = Gio.Task.new(source, checked, ready);
        task.set_name(name);
        begin(task);
    };

    if (checkCallback('callback', callback))
        return start(callback as Gio.AsyncReadyCallback);

    return new Promise((resolve, reject) => start((_source, result) => {
        try {
            resolve(finishAsync(source, name, result));
        } catch (error) {
            reject(error);
        }
    }));
}

/** Finishes the method that `startAsync` began under this name. */
export function finishAsync(source: GObject.Object, name: string, result: unknown): boolean {
    if (!(result instanceof Gio.Task) || result.get_source_object() !== source || result.get_name() !== name)
        throw wrongType('result', `the result of this object's ${name}()`, result);
    return result.propagate_boolean();
}
