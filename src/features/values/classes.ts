// How the instances of a class that was given to `register_class` are copied. If the class has the two hooks,
// `to_worker_data()` and `from_worker_data()`, they carry an instance. Otherwise it is copied as any other object of
// its kind would be, and then given the prototype of the class.

import {Refusal} from '../../common/errors.js';
import {callWithStack} from '../../platform/stack.js';
import type {Family, Fields} from '../../values/format.js';
import {define, stackOf} from '../../values/javascript.js';
import {classes, type Class} from './registry.js';

export function hasHooks(type: Class): boolean {
    return typeof type.prototype.to_worker_data === 'function' && typeof type.from_worker_data === 'function';
}

/** Finds the class on the receiving side. Throws the reason if it is not there, or does not match the sender's. */
function findClass(name: string, needsHooks: boolean): Class {
    const type = classes().byName.get(name);
    if (!type)
        throw new Refusal(`its class "${name}" has not been given to register_class() on the receiving side`);
    if (hasHooks(type) !== needsHooks)
        throw new Refusal(`its class "${name}" has from_worker_data() on one side only`);
    return type;
}

/** For an error, gives its stack and the place where it was made. For any other object, the list is empty. */
function originOf(object: object): [stack?: string, place?: object] {
    if (!(object instanceof Error))
        return [];
    const {fileName, lineNumber, columnNumber} = object as unknown as Fields;
    return [stackOf(object), {fileName, lineNumber, columnNumber}];
}

/** Calls the class's hook. If that makes an error, the error gets the stack and the place of the original. */
function fromWorkerData(type: Class, data: unknown, stack: string = '', place: object = {}): object {
    const object = callWithStack(stack, (type.from_worker_data as (data: unknown) => object).bind(type, data));
    if (stack && object instanceof Error && Object.isExtensible(object)) {
        define(object, 'stack', stack, false);
        Object.entries(place).forEach(([key, value]) => Reflect.set(object, key, value));
    }
    return object;
}

/** `base` is the family that instances would have if the class were not registered. Without one, the hooks are used. */
export function classFamily(name: string, base: Family | undefined): Family {
    if (base) {
        const from = (...state: never[]): object =>
            Object.setPrototypeOf(base.from(...state), findClass(name, false).prototype) as object;
        return {...base, from};
    }
    return {
        to: object => [(object as {to_worker_data(): unknown}).to_worker_data(), ...originOf(object)],
        from: (...state: [data: unknown]) => fromWorkerData(findClass(name, true), ...state),
        path: () => '.to_worker_data()',
    };
}
