// Finds the functions of the option `host`.

import GObject from 'gi://GObject';

import {wrongType} from '../../common/checks.js';

export type HostFunction = (value: unknown) => unknown;

/** Whether the object was made by a class, and not by a literal or by `Object.create`. */
function isInstance(object: object): boolean {
    const prototype = Object.getPrototypeOf(object) as object | null;
    const isOfClass = prototype !== null && prototype !== Object.prototype && Object.hasOwn(prototype, 'constructor');
    return isOfClass && !Array.isArray(object);
}

/** The instance's own properties, and those of its classes. Where a name stands twice, the last one counts. */
function membersOf(object: object): [string, unknown][] {
    const members: [string, unknown][] = [];
    const ends: unknown[] = [null, Object.prototype, GObject.Object.prototype];
    for (let owner = object; !ends.includes(owner); owner = Object.getPrototypeOf(owner) as object) {
        // A getter is no method, and is not called.
        const names = Object.getOwnPropertyNames(owner).filter(name => name !== 'constructor');
        const valueOf = (name: string): unknown => Object.getOwnPropertyDescriptor(owner, name)?.value;
        members.unshift(...names.map((name): [string, unknown] => [name, valueOf(name)]));
    }
    return members;
}

/** Throws a TypeError for a plain object that has anything but functions. An instance's other fields are ignored. */
export function readFunctions(host: unknown): Map<string, HostFunction> {
    if (typeof host !== 'object' || host === null)
        throw wrongType('host', 'an object of functions', host);

    const isPlain = !isInstance(host);
    const functions = new Map<string, HostFunction>();
    for (const [name, func] of isPlain ? Object.entries(host) : membersOf(host)) {
        if (typeof func === 'function')
            functions.set(name, (func as HostFunction).bind(host));
        else if (isPlain)
            throw wrongType(`host.${name}`, 'a function', func);
        else
            functions.delete(name);
    }
    return functions;
}
