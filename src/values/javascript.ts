// JavaScript's own kinds of object.

import {callWithStack} from '../platform/stack.js';
import {instancesOf, Raw} from './format.js';
import type {Families, Family} from './format.js';

/** Error is last because the others are instances of it too. */
const ERROR_TYPES = [
    'AggregateError', 'EvalError', 'InternalError', 'RangeError', 'ReferenceError', 'SyntaxError', 'TypeError',
    'URIError', 'Error',
];

export function define(object: object, key: string, value: unknown, enumerable: boolean): void {
    Object.defineProperty(object, key, {value, enumerable, writable: true, configurable: true});
}

export function keyPath(key: string | number): string {
    if (/^\d+$/.test(String(key)))
        return `[${key}]`;
    return /^[\p{L}_$][\p{L}\d_$]*$/u.test(String(key)) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/** Calls back with each key and value of a flat list of them. */
export function forPairs<Key>(items: unknown[], callback: (key: Key, value: unknown) => void): void {
    for (let i = 0; i < items.length; i += 2)
        callback(items[i] as Key, items[i + 1]);
}

/** Empty if it has been replaced by something that is not text. */
export function stackOf({stack}: Error): string {
    return typeof stack === 'string' ? stack : '';
}

/** For a family of errors, which keep all their own properties. The items are those that are not enumerable. */
export function errorProperties(inherited: string[]): Omit<Family, 'matches' | 'from'> {
    return {
        items(error) {
            const keys = new Set([...Object.getOwnPropertyNames(error), ...inherited]);
            Object.keys(error).forEach(key => keys.delete(key));
            return [...keys].flatMap(key => [key, Reflect.get(error, key)]);
        },
        add: (error, items) => forPairs<string>(items, (key, value) => define(error, key, value, false)),
        path: (items, i) => keyPath(items[i - 1] as string),
        hasFields: true,
    };
}

/** For an InternalError, GJS logs only the message that its constructor got. */
function errorState(error: Error): unknown[] {
    const type = ERROR_TYPES.find(name => error instanceof Reflect.get(globalThis, name))!;
    const args: Record<string, unknown[]> = {AggregateError: [[]], InternalError: [error.message]};
    return [type, stackOf(error), ...args[type] ?? []];
}

function makeError(type: string, stack: string, ...args: unknown[]): Error {
    return callWithStack(stack, Reflect.construct.bind(null, Reflect.get(globalThis, type), args)) as Error;
}

function mapPath(items: unknown[], i: number): string {
    if (i % 2 && typeof items[i - 1] === 'string')
        return `.get(${JSON.stringify(items[i - 1])})`;
    return `.${i % 2 ? 'values' : 'keys'}()[${i >> 1}]`;
}

export const JAVASCRIPT: Families = {
    // The encoder itself tells these three apart.
    Object: {matches: () => false, from: () => ({}), hasFields: true},
    Array: {
        matches: () => false,
        from: () => [],
        items: (array: unknown[]) => array,
        add: (array: unknown[], items) => array.push(...items),
    },
    Sparse: {
        matches: () => false,
        to: (array: unknown[]) => [array.length],
        from: (length: number) => new Array(length),
        hasFields: true,
    },

    NoPrototype: {
        matches: object => Object.getPrototypeOf(object) === null,
        from: () => Object.create(null),
        hasFields: true,
    },

    // A subclass may give the methods of these two another meaning.
    Map: instancesOf<Map<unknown, unknown>>(Map, {
        from: () => new Map(),
        items(map) {
            const items: unknown[] = [];
            for (const [key, value] of Map.prototype.entries.call(map))
                items.push(key, value);
            return items;
        },
        add: (map, items) => forPairs(items, (key, value) => Map.prototype.set.call(map, key, value)),
        path: mapPath,
        hasFields: true,
    }),

    Set: instancesOf<Set<unknown>>(Set, {
        from: () => new Set(),
        items: set => [...Set.prototype.values.call(set)],
        add: (set, items) => items.forEach(item => Set.prototype.add.call(set, item)),
        path: (_items, i) => `.values()[${i}]`,
        hasFields: true,
    }),

    Error: instancesOf<Error>(Error, {
        ...errorProperties(['name', 'message', 'stack']),
        to: errorState,
        from: makeError,
    }),

    Date: instancesOf<Date>(Date, {
        to: date => [date.getTime()],
        from: (time: number) => new Date(time),
        hasFields: true,
    }),

    RegExp: instancesOf<RegExp>(RegExp, {
        to: ({source, flags, lastIndex}) => [source, flags, Number(lastIndex)],
        from: (source: string, flags: string, lastIndex: number) =>
            Object.assign(new RegExp(source, flags), {lastIndex}),
        hasFields: true,
    }),

    ArrayBuffer: instancesOf<ArrayBuffer>(ArrayBuffer, {
        to: buffer => [new Raw(new Uint8Array(buffer))],
        from: (buffer: ArrayBuffer) => buffer,
    }),

    // A view takes only its own bytes along, unless something else refers to the same buffer.
    View: {
        matches: ArrayBuffer.isView,
        to(view: Uint8Array, isShared) {
            const {buffer, byteOffset, byteLength} = view;
            const place = isShared(buffer)
                ? [buffer, byteOffset]
                : [new Raw(new Uint8Array(buffer, byteOffset, byteLength)), 0];
            return [view[Symbol.toStringTag], ...place, view instanceof DataView ? byteLength : view.length];
        },
        from: (type: string, ...args: unknown[]) => Reflect.construct(Reflect.get(globalThis, type), args),
    } as Family,
};
