// The classes that were given to `register_class`. An instance belongs to the family that it would have
// anyway, or to 'Hooks', and that family's name is followed by a space and the class's name.

import {callWithStack} from '../../platform/stack.js';
import type {Family} from '../../values/format.js';
import {define, stackOf} from '../../values/javascript.js';
import {classes} from './registry.js';
import type {Class} from './registry.js';

export {OWN_CLASSES} from './registry.js';

export function hasHooks(type: Class): boolean {
    return typeof type.prototype.to_worker_data === 'function' && typeof type.from_worker_data === 'function';
}

function findClass(name: string, needsHooks: boolean): Class {
    const type = classes().byName.get(name);
    if (!type)
        throw `its class "${name}" has not been given to register_class() on the receiving side`;
    if (hasHooks(type) !== needsHooks)
        throw `its class "${name}" has from_worker_data() on one side only`;
    return type;
}

/** Where an error was made. It is empty for any other object. */
function originOf(object: object): [stack?: string, place?: object] {
    if (!(object instanceof Error))
        return [];
    const {fileName, lineNumber, columnNumber} = Object(object);
    return [stackOf(object), {fileName, lineNumber, columnNumber}];
}

function fromWorkerData(type: Class, data: unknown, stack: string = '', place: object = {}): object {
    const object = callWithStack(stack, (type.from_worker_data as (data: unknown) => object).bind(type, data));
    if (stack && object instanceof Error && Object.isExtensible(object)) {
        define(object, 'stack', stack, false);
        Object.entries(place).forEach(([key, value]) => Reflect.set(object, key, value));
    }
    return object;
}

/** Without a base, the class's own two functions carry it. */
export function classFamily(name: string, base: Family | undefined): Family {
    if (base) {
        const from = (...state: never[]): object =>
            Object.setPrototypeOf(base.from(...state), findClass(name, false).prototype);
        return {...base, from};
    }
    return {
        matches: () => false,
        to: object => [(object as {to_worker_data(): unknown}).to_worker_data(), ...originOf(object)],
        from: (...state: [data: unknown]) => fromWorkerData(findClass(name, true), ...state),
        path: () => '.to_worker_data()',
    };
}
