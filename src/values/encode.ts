import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {sizeOf} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';
import {describe, WorkerError, workerError} from '../common/errors.js';
import {OWNER_ID} from '../common/identity.js';
import {ERROR_TYPES, MAX_DEPTH, MAX_MESSAGE_BYTES} from './format.js';
import type {Fields, Encoded, Referable, Tree, View} from './format.js';

/** A key, an index, or text to show as it is. */
type Step = string | number | {text: string};

const MAX_PATH_LENGTH = 300;
const LEVELS_PER_TREE = 100;

export const TOO_LARGE = `the message is over the limit of ${MAX_MESSAGE_BYTES >> 20} MiB`;

export function badData(path: string, reason: string): GLib.Error {
    return workerError(WorkerError.BAD_DATA, `Cannot send ${path}: ${reason}`);
}

/** Turns values into trees. The binaries are views of the caller's data, not copies. */
export function encode(values: unknown[], names: string[]): {encoded: Encoded; binaries: Binary[]} {
    const encoder = new Encoder();
    try {
        const trees = names.map((text, i) => encoder.child(values, i, {text}));
        return {encoded: {trees, deep: encoder.deep}, binaries: encoder.binaries};
    } catch (reason) {
        throw badData(formatPath(encoder.path), describe(reason));
    }
}

function formatPath(path: Step[]): string {
    const text = path.map(step => {
        if (typeof step === 'object')
            return step.text;
        if (typeof step === 'number' || /^\d+$/.test(step))
            return `[${step}]`;
        return /^[\p{L}_$][\p{L}\d_$]*$/u.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
    }).join('');
    return text.length > MAX_PATH_LENGTH ? `${text.slice(0, MAX_PATH_LENGTH)}…` : text;
}

/** Built-in and introspected types keep their state out of our reach. They have a read-only tag or a GType. */
function hasHiddenState(object: object): boolean {
    for (let owner = object; owner && owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
        const type = owner !== object && Object.getOwnPropertyDescriptor(owner, 'constructor')?.value;
        if (Object.getOwnPropertyDescriptor(owner, Symbol.toStringTag)?.writable === false || (type && Object.hasOwn(type, '$gtype')))
            return true;
    }
    return false;
}

function isDense(array: unknown[]): boolean {
    let dense = Object.values(array).length === array.length && Object.getOwnPropertySymbols(array).length === 0;
    for (let i = 0; dense && i < array.length; i++)
        dense = i in array;
    return dense;
}

/** An error's keys that `Object.keys` does not list. */
function hiddenKeys(error: Error): string[] {
    const shown = Object.keys(error);
    return [...new Set([...Object.getOwnPropertyNames(error), 'name', 'message', 'stack'])].filter(key => !shown.includes(key));
}

function errorType(error: Error): string {
    return ERROR_TYPES.find(name => error instanceof Reflect.get(globalThis, name))!;
}

/**
 * A refusal throws its reason, and leaves `path` at the value. Each level of nesting takes three
 * calls, and no more: six would overflow GJS's stack below MAX_DEPTH.
 */
class Encoder {
    readonly path: Step[] = [];
    readonly binaries: Binary[] = [];
    readonly deep: Tree[] = [];
    private readonly seen = new Map<object, number>();
    private readonly buffers = new Map<ArrayBufferLike, {index: number; onlyView: View | null}>();
    private size = 0;

    child(owner: object, key: string | number, step: Step): Tree {
        this.path.push(step);
        const value: unknown = Reflect.get(owner, key);
        const tree = typeof value === 'object' && value !== null ? this.reference(value) : this.primitive(value);
        const isDeep = this.path.length % LEVELS_PER_TREE === 0;
        this.path.pop();
        return isDeep ? ['deep', this.deep.push(tree) - 1] : tree;
    }

    private count(bytes: number): void {
        this.size += bytes;
        if (this.size > MAX_MESSAGE_BYTES)
            throw TOO_LARGE;
    }

    private primitive(value: unknown): Tree {
        switch (typeof value) {
        case 'string':
            this.count(value.length);
            return value;
        case 'number':
            if (Object.is(value, -0))
                return ['number', '-0'];
            return Number.isFinite(value) ? value : ['number', String(value)];
        case 'boolean':
            return value;
        case 'undefined':
            return ['undefined'];
        case 'bigint':
            return ['bigint', value < 0n, (value < 0n ? -value : value).toString(16)];
        case 'object':
            return null;
        default:
            throw `it is a ${typeof value}`;
        }
    }

    private reference(object: object): Tree {
        const index = this.seen.get(object);
        if (index !== undefined)
            return ['ref', index];
        if (this.path.length > MAX_DEPTH)
            throw `it is over the limit of ${MAX_DEPTH} levels of nesting`;
        if (object instanceof ArrayBuffer)
            return ['buffer', this.wholeBuffer(object)];

        this.seen.set(object, this.seen.size);
        if (OWNER_ID in object)
            return ['worker', object[OWNER_ID] as string, Reflect.get(object, 'name')];
        if (Array.isArray(object))
            return isDense(object) ? ['array', this.items(object)] : ['sparse', object.length, this.fields(object)];

        const prototype = Object.getPrototypeOf(object);
        if (prototype === Object.prototype)
            return this.fields(object);
        if (prototype === null)
            return ['no-prototype', this.fields(object)];
        if (object instanceof Map)
            return ['map', this.entries(object), this.fields(object)];
        if (object instanceof Set)
            return ['set', this.items([...object], '.values()'), this.fields(object)];
        if (object instanceof Error)
            return ['error', errorType(object), this.fields(object, hiddenKeys(object)), this.fields(object)];
        if (object instanceof Date)
            return ['date', Number.isNaN(object.getTime()) ? null : object.getTime(), this.fields(object)];
        if (object instanceof RegExp)
            return ['regexp', object.source, object.flags, Number(object.lastIndex), this.fields(object)];
        return this.opaque(object) ?? this.fields(object);
    }

    private fields(object: object, keys: string[] = Object.keys(object)): Fields {
        for (const symbol of Object.getOwnPropertySymbols(object)) {
            if (Object.prototype.propertyIsEnumerable.call(object, symbol)) {
                this.path.push({text: `[${String(symbol)}]`});
                throw 'its key is a symbol';
            }
        }
        const fields: Fields = Object.create(null);
        for (const key of keys) {
            this.count(key.length);
            fields[key] = this.child(object, key, key);
        }
        return fields;
    }

    private items(array: unknown[], method?: string): Tree[] {
        const items: Tree[] = [];
        for (let i = 0; i < array.length; i++)
            items.push(this.child(array, i, method ? {text: `${method}[${i}]`} : i));
        return items;
    }

    private entries(map: Map<unknown, unknown>): Tree[] {
        const items: Tree[] = [];
        for (const entry of map) {
            const position = items.length / 2;
            const text = typeof entry[0] === 'string' ? `.get(${JSON.stringify(entry[0])})` : `.values()[${position}]`;
            items.push(this.child(entry, 0, {text: `.keys()[${position}]`}), this.child(entry, 1, {text}));
        }
        return items;
    }

    /** An object whose state is not in its fields. Null for an instance of a JS class. */
    private opaque(object: object): Referable | null {
        if (ArrayBuffer.isView(object))
            return this.view(object);
        if (object instanceof GLib.Bytes)
            return ['bytes', this.binary(object)];
        if (object instanceof GLib.Variant)
            return ['variant', object.get_type_string(), this.binary(object.get_data_as_bytes())];
        if (object instanceof GLib.Error)
            return ['gerror', GLib.quark_to_string(object.domain), object.code, object.message];
        if (object instanceof Gio.File)
            return ['file', (object as Gio.File).get_uri()];
        if (hasHiddenState(object))
            throw `it is a ${object.constructor?.name || Reflect.get(object, Symbol.toStringTag)}`;
        return null;
    }

    private binary(binary: Binary): number {
        this.count(sizeOf(binary));
        return this.binaries.push(binary) - 1;
    }

    /** A view takes only its own bytes along, unless something else refers to the same buffer. */
    private view(view: ArrayBufferView): View {
        const {buffer, byteOffset, byteLength} = view;
        const type = Reflect.get(view, Symbol.toStringTag) as string;
        const length = view instanceof DataView ? byteLength : (view as Uint8Array).length;
        if (this.buffers.has(buffer))
            return ['view', type, this.wholeBuffer(buffer), byteOffset, length];

        const index = this.binary(new Uint8Array(buffer, byteOffset, byteLength));
        const onlyView: View = ['view', type, index, 0, length];
        this.buffers.set(buffer, {index, onlyView});
        return onlyView;
    }

    private wholeBuffer(buffer: ArrayBufferLike): number {
        let entry = this.buffers.get(buffer);
        if (!entry) {
            entry = {index: this.binary(new Uint8Array(buffer)), onlyView: null};
            this.buffers.set(buffer, entry);
        } else if (entry.onlyView) {
            const part = this.binaries[entry.index] as Uint8Array;
            this.count(buffer.byteLength - part.length);
            this.binaries[entry.index] = new Uint8Array(buffer);
            entry.onlyView[3] = part.byteOffset;
            entry.onlyView = null;
        }
        return entry.index;
    }
}
