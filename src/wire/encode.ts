import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {sizeOf} from './binary.js';
import type {Binary} from './binary.js';
import {describe, WorkerError, workerError} from './errors.js';
import {OWNER_ID} from './identity.js';
import {ERROR_TYPES, MAX_DEPTH, MAX_MESSAGE_BYTES} from './tree.js';
import type {Fields, Referable, Tree, View} from './tree.js';

/** A key, an index, or text to show as it is. */
type Step = string | number | {text: string};

const MAX_PATH_LENGTH = 300;

export const TOO_LARGE = `the message is over the limit of ${MAX_MESSAGE_BYTES >> 20} MiB`;

export function badData(path: string, reason: string): GLib.Error {
    return workerError(WorkerError.BAD_DATA, `Cannot send ${path}: ${reason}`);
}

/** Turns values into trees. The binaries are views of the caller's data, not copies. */
export function encode(values: unknown[], names: string[]): {trees: Tree[]; binaries: Binary[]} {
    const encoder = new Encoder();
    try {
        const trees = values.map((value, i) => encoder.child(value, {text: names[i]}));
        return {trees, binaries: encoder.binaries};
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

/** Built-in and introspected types keep their state out of our reach, and have a read-only tag. */
function hasHiddenState(object: object): boolean {
    for (let owner = object; owner; owner = Object.getPrototypeOf(owner)) {
        if (Object.getOwnPropertyDescriptor(owner, Symbol.toStringTag)?.writable === false)
            return true;
    }
    return [Number, String, Boolean, GObject.Object].some(type => object instanceof type);
}

/** A refusal throws its reason, and leaves `path` at the value. */
class Encoder {
    readonly path: Step[] = [];
    readonly binaries: Binary[] = [];
    private readonly seen = new Map<object, number>();
    private readonly buffers = new Map<ArrayBufferLike, {index: number; onlyView: View | null}>();
    private size = 0;

    child(value: unknown, step: Step): Tree {
        this.path.push(step);
        const tree = this.value(value);
        this.path.pop();
        return tree;
    }

    private count(bytes: number): void {
        this.size += bytes;
        if (this.size > MAX_MESSAGE_BYTES)
            throw TOO_LARGE;
    }

    private value(value: unknown): Tree {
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
            return value === null ? null : this.reference(value);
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
            return this.array(object);

        const prototype = Object.getPrototypeOf(object);
        if (prototype === Object.prototype)
            return this.fields(object);
        if (prototype === null)
            return ['no-prototype', this.fields(object)];
        return this.builtIn(object) ?? this.introspected(object) ?? this.instance(object);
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
            fields[key] = this.child(Reflect.get(object, key), key);
        }
        return fields;
    }

    private array(array: unknown[]): Referable {
        let dense = Object.values(array).length === array.length && Object.getOwnPropertySymbols(array).length === 0;
        for (let i = 0; dense && i < array.length; i++)
            dense = i in array;
        if (!dense)
            return ['sparse', array.length, this.fields(array)];

        const items: Tree[] = [];
        for (let i = 0; i < array.length; i++)
            items.push(this.child(array[i], i));
        return ['array', items];
    }

    private builtIn(object: object): Referable | null {
        if (ArrayBuffer.isView(object))
            return this.view(object);
        if (object instanceof Date)
            return ['date', Number.isNaN(object.getTime()) ? null : object.getTime(), this.fields(object)];
        if (object instanceof RegExp)
            return ['regexp', object.source, object.flags, Number(object.lastIndex), this.fields(object)];
        if (object instanceof Error)
            return this.error(object);

        const items: Tree[] = [];
        if (object instanceof Set) {
            for (const item of object)
                items.push(this.child(item, {text: `.values()[${items.length}]`}));
            return ['set', items, this.fields(object)];
        }
        if (object instanceof Map) {
            for (const [key, value] of object) {
                const position = items.length / 2;
                const text = typeof key === 'string' ? `.get(${JSON.stringify(key)})` : `.values()[${position}]`;
                items.push(this.child(key, {text: `.keys()[${position}]`}), this.child(value, {text}));
            }
            return ['map', items, this.fields(object)];
        }
        return null;
    }

    private error(error: Error): Referable {
        const type = ERROR_TYPES.find(name => error instanceof Reflect.get(globalThis, name))!;
        const hidden = new Set([...Object.getOwnPropertyNames(error), 'name', 'message', 'stack']);
        for (const key of Object.keys(error))
            hidden.delete(key);
        return ['error', type, this.fields(error, [...hidden]), this.fields(error)];
    }

    private introspected(object: object): Referable | null {
        if (object instanceof GLib.Bytes)
            return ['bytes', this.binary(object)];
        if (object instanceof GLib.Variant)
            return ['variant', object.get_type_string(), this.binary(object.get_data_as_bytes())];
        if (object instanceof GLib.Error)
            return ['gerror', GLib.quark_to_string(object.domain), object.code, object.message];
        if (object instanceof Gio.File)
            return ['file', (object as Gio.File).get_uri()];
        return null;
    }

    private instance(object: object): Fields {
        if (hasHiddenState(object))
            throw `it is a ${object.constructor?.name || Reflect.get(object, Symbol.toStringTag)}`;
        return this.fields(object);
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
