// The public `register_class`. A work module loads this file through in-worker.js, so it has to import little.

import {checkString, wrongType} from '../../common/checks.js';
import {is_in_worker_context} from '../../common/identity.js';
import {classes} from './registry.js';

/**
 * Makes instances of exactly this class arrive as instances. Call it on both sides. A `to_worker_data()` method
 * and a static `from_worker_data(data)` carry them if the class has both, and otherwise their own enumerable
 * properties.
 */
export function register_class(name: string, Class: Record<'prototype', object>): void {
    const prototype: unknown = typeof (Class as unknown) === 'function' ? Class.prototype : null;
    if (checkString('name', name) === '')
        throw wrongType('name', 'non-empty', name);
    if (typeof prototype !== 'object' || !prototype || prototype === Object.prototype || prototype === Array.prototype)
        throw wrongType('Class', 'a class of your own', Class);

    // A worker may load a module a second time, or load two bundles that each have the class. So in a worker, a
    // conflict is no error, and the latest class counts.
    const {byName, names} = classes();
    if (!is_in_worker_context() && (byName.get(name) ?? Class) !== Class)
        throw new TypeError(`name ${JSON.stringify(name)} is registered for another class`);
    if (!is_in_worker_context() && (names.get(prototype) ?? name) !== name)
        throw new TypeError(`Class is registered already, as ${JSON.stringify(names.get(prototype))}`);
    byName.set(name, Class);
    names.set(prototype, name);
}
