// How JavaScript's own kinds of object are copied to another process. format.ts says what a family is.

import {callWithStack} from '../platform/stack.js';
import {instancesOf, Raw, type Families, type Family, type Fields} from './format.js';

/** An error arrives as the one of these that it is an instance of, or else as an Error. */
const ERROR_TYPES = [
    'AggregateError', 'EvalError', 'InternalError', 'RangeError', 'ReferenceError', 'SyntaxError', 'TypeError',
    'URIError', 'CompileError', 'LinkError', 'RuntimeError',
];

type BuiltIns = Record<string, new (...args: unknown[]) => object>;

/** One of the engine's classes. Three of the errors are WebAssembly's, which a few architectures lack. */
function builtIn(name: string): BuiltIns[string] {
    const globals = globalThis as unknown as BuiltIns & {WebAssembly?: BuiltIns};
    return globals.WebAssembly?.[name] ?? globals[name];
}

export function define(object: object, key: string, value: unknown, enumerable: boolean): void {
    Object.defineProperty(object, key, {value, enumerable, writable: true, configurable: true});
}

/** How a key is written in the path to a value, such as `.name`, `[3]` or `["two words"]`. */
export function keyPath(key: string | number): string {
    if (/^\d+$/.test(String(key)))
        return `[${key}]`;
    return /^[\p{L}_$][\p{L}\d_$]*$/u.test(String(key)) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/** An error's stack, or an empty string if that has been replaced by something that is not text. */
export function stackOf({stack}: Error): string {
    return typeof stack === 'string' ? stack : '';
}

/**
 * The part that the families of errors have in common. An error keeps all its own properties: the enumerable ones
 * travel as fields, and the others as items. The `inherited` ones become properties of its own.
 */
export function errorProperties(inherited: string[]): Omit<Family, 'matches' | 'from'> {
    return {
        items(error) {
            const keys = new Set([...Object.getOwnPropertyNames(error), ...inherited]);
            Object.keys(error).forEach(key => keys.delete(key));
            return [...keys].flatMap(key => [key, (error as Fields)[key]]);
        },
        add(error, items) {
            for (let i = 0; i < items.length; i += 2)
                define(error, items[i] as string, items[i + 1], false);
        },
        path: (items, i) => keyPath(items[i - 1] as string),
        hasFields: true,
    };
}

/**
 * The type, the stack and the arguments for the constructor. An InternalError gets its message there, because GJS logs
 * only that message, and not one that is set later.
 */
function errorState(error: Error): unknown[] {
    const type = ERROR_TYPES.find(name => builtIn(name) && error instanceof builtIn(name)) ?? 'Error';
    const args: Record<string, unknown[]> = {AggregateError: [[]], InternalError: [error.message]};
    return [type, stackOf(error), ...args[type] ?? []];
}

function makeError(type: string, stack: string, ...args: unknown[]): Error {
    return callWithStack(stack, Reflect.construct.bind(null, builtIn(type), args)) as Error;
}

/** The items of a Map are its keys and values in turn. */
function mapPath(items: unknown[], i: number): string {
    if (i % 2 && typeof items[i - 1] === 'string')
        return `.get(${JSON.stringify(items[i - 1])})`;
    return `.${i % 2 ? 'values' : 'keys'}()[${i >> 1}]`;
}

export const JAVASCRIPT: Families = {
    // The encoder itself tells these three apart. 'Sparse' is for an array with holes, or with other properties.
    Object: {from: () => ({}), hasFields: true},
    Array: {
        from: () => [],
        items: (array: unknown[]) => array,
        add: (array: unknown[], items) => array.push(...items),
    },
    Sparse: {
        to: (array: unknown[]) => [array.length],
        from: (length: number) => new Array<unknown>(length),
        hasFields: true,
    },

    NoPrototype: {
        matches: object => Object.getPrototypeOf(object) === null,
        from: () => Object.create(null) as object,
        hasFields: true,
    },

    // Map and Set are read and filled through their prototypes, since a subclass may give its methods another meaning.
    Map: instancesOf<Map<unknown, unknown>>(Map, {
        from: () => new Map(),
        items(map) {
            const items: unknown[] = [];
            for (const [key, value] of Map.prototype.entries.call(map))
                items.push(key, value);
            return items;
        },
        add(map, items) {
            for (let i = 0; i < items.length; i += 2)
                Map.prototype.set.call(map, items[i], items[i + 1]);
        },
        path: mapPath,
        hasFields: true,
    }),

    Set: instancesOf<Set<unknown>>(Set, {
        from: () => new Set(),
        items: set => Array.from<unknown>(Set.prototype.values.call(set)),
        add(set, items) {
            for (const item of items)
                Set.prototype.add.call(set, item);
        },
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

    // A typed array or a DataView takes only its own bytes along, unless something else in the message has its buffer.
    View: {
        matches: object => ArrayBuffer.isView(object),
        to(view: Uint8Array, isShared) {
            const {buffer, byteOffset, byteLength} = view;
            const place = isShared(buffer)
                ? [buffer, byteOffset]
                : [new Raw(new Uint8Array(buffer, byteOffset, byteLength)), 0];
            return [view[Symbol.toStringTag], ...place, view instanceof DataView ? byteLength : view.length];
        },
        from: (type: string, ...args: unknown[]) => Reflect.construct(builtIn(type), args),
    },
};
