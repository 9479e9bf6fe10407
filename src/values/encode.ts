import GLib from 'gi://GLib';

import {badData, describe} from '../common/errors.js';
import {sizeOf, toArray} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';
import {familyNamed, familyOf} from './families.js';
import {LINE_SIZE, MAX_DEPTH, MAX_MESSAGE_BYTES, Raw} from './format.js';
import type {Fields, Node, Part, Step} from './format.js';
import {JAVASCRIPT, keyPath} from './javascript.js';

const MAX_PATH_LENGTH = 300;

/** JSON.stringify cannot nest MAX_DEPTH levels of nodes, so an object is taken out at every this many. */
const LEVELS_PER_STEP = 100;

/** What it costs to rebuild a number or the like, a JS object of a family, and one of GLib's, in characters of JSON. */
const COST = {primitive: 8, javascript: 50, glib: 400};

/** Binaries go into the JSON if they are tiny, or for as long as the message is small. */
const BASE64_BYTES = {tiny: 256, inAll: 20 * 1024};

const TOO_LARGE = `the message is over the limit of ${MAX_MESSAGE_BYTES >> 20} MiB`;

/** The lines are each a list of steps. The binaries are views of the caller's data, not copies. */
export interface Encoded {
    lines: Step[][];
    binaries: Binary[];
}

/** Null if JSON keeps the values as they are, in one line. Throws BAD_DATA, with a path that starts from the value's name. */
export function encode(values: unknown[], names: string[]): Encoded | null {
    // Most messages share no object. One that does is encoded again, knowing which. Getters can make new
    // shared objects each time, and then the third pass takes every object for one.
    let isShared: (object: object) => boolean = () => false;
    for (let pass = 1; ; pass++) {
        const encoder = new Encoder(isShared);
        const encoded = encoder.encode(values, names);
        const {repeated} = encoder;
        if (!repeated)
            return encoded;
        isShared = object => pass > 1 || repeated.has(object);
    }
}

/** Whether an array has no hole, and no other property. */
function isDense(array: unknown[]): boolean {
    return Object.values(array).length === array.length && Object.getOwnPropertySymbols(array).length === 0 &&
        (!array.includes(undefined) || array.filter(() => true).length === array.length);
}

/** The object that is being encoded. It has an id once it has been taken out. */
interface Frame {
    object: object;
    family: string;
    state: Part | null;
    depth: number;
    id: number;
}

/** Methods return null for what JSON keeps. Each level of nesting takes three calls: six would overflow GJS's stack below MAX_DEPTH. */
class Encoder {
    /** The objects that came twice, and were not known to. */
    repeated: Set<object> | null = null;

    private readonly isKnown: (object: object) => boolean;
    private readonly seen = new Set<object>();
    private readonly lines: Step[][] = [[]];
    private readonly binaries: Binary[] = [];
    private ids: Map<object, number> | null = null;
    private families: Map<object, string> | null = null;
    /** Filled from the inside out, as a refusal is thrown. */
    private path = '';
    private lastId = 0;
    /** The size of what is in no step yet, of the last line, and of all steps and binaries. */
    private size = 0;
    private lineSize = 0;
    private total = 0;

    constructor(isKnown: (object: object) => boolean) {
        this.isKnown = isKnown;
    }

    encode(values: unknown[], names: string[]): Encoded | null {
        let part;
        try {
            part = this.list(values, null, 0, (_, i) => names[i]);
            if (!part && this.lastId === 0)
                return null;
            this.addStep(['values', part ?? [values, []]], this.size);
        } catch (reason) {
            throw badData(this.path.length > MAX_PATH_LENGTH ? `${this.path.slice(0, MAX_PATH_LENGTH)}…` : this.path || names[0], describe(reason));
        }
        return {lines: this.lines, binaries: this.binaries};
    }

    private value(value: unknown, depth: number): Node | null {
        this.size += COST.primitive;
        switch (typeof value) {
        case 'string':
            if (value.length > LINE_SIZE)
                return this.text(value);
            this.size += value.length;
            return null;
        case 'number':
            if (Object.is(value, -0))
                return ['number', '-0'];
            return Number.isFinite(value) ? null : ['number', String(value)];
        case 'boolean':
            return null;
        case 'object':
            return value && this.object(value, depth);
        case 'undefined':
            return ['undefined'];
        case 'bigint':
            return ['bigint', value < 0n, (value < 0n ? -value : value).toString(16)];
        default:
            throw `it is a ${typeof value}`;
        }
    }

    private object(object: object, depth: number): Node | null {
        if (this.seen.size === this.seen.add(object).size)
            return this.again(object);
        if (object instanceof Raw)
            return this.raw(object.binary);
        if (depth > MAX_DEPTH)
            throw `it is over the limit of ${MAX_DEPTH} levels of nesting`;

        const start = this.size, prototype = Object.getPrototypeOf(object);
        const frame: Frame = {object, family: 'Object', state: null, depth, id: 0};
        if (Array.isArray(object) && prototype === Array.prototype)
            frame.family = isDense(object) ? 'Array' : 'Sparse';
        else if (prototype !== Object.prototype)
            frame.family = this.familyOf(object, prototype);

        const {to, items, path, hasFields} = familyNamed(frame.family);
        const isPlain = frame.family === 'Object' || frame.family === 'Array';
        if (!isPlain)
            this.size += frame.family in JAVASCRIPT ? COST.javascript : COST.glib;
        if (to) {
            if (this.isKnown(object))
                (this.ids ??= new Map()).set(object, 0);
            const state = to(object, part => this.isShared(part));
            frame.state = this.list(state, null, depth, items ? undefined : path) ?? [state, []];
        }
        if (this.isKnown(object) || depth % LEVELS_PER_STEP === 0)
            this.takeOut(frame);

        const list = items?.(object), keys = hasFields ? Object.keys(object) : null;
        let itemsPart = list ? this.list(list, frame, depth, path) : null;
        let fieldsPart = keys && this.fields(keys, frame);
        const isSplit = frame.id > 0 || this.size - start > LINE_SIZE;
        if (isPlain && !isSplit && !itemsPart && !fieldsPart && (prototype === Object.prototype || prototype === Array.prototype) && !('toJSON' in object))
            return null;

        itemsPart ??= list?.length ? [Array.from(list), []] : null;
        fieldsPart ??= keys?.length ? [{...object}, []] : null;
        if (!isSplit)
            return isPlain && (itemsPart || fieldsPart) ? ['plain', (itemsPart ?? fieldsPart)!] : ['object', frame.family, frame.state, itemsPart, fieldsPart];

        this.takeOut(frame);
        if (itemsPart)
            this.addPart(frame, 'items', itemsPart, start);
        if (fieldsPart)
            this.addPart(frame, 'fields', fieldsPart, start);
        this.total += this.size - start;
        this.size = start;
        return ['ref', frame.id];
    }

    /** With a frame, the start of a long list goes into steps, and only the rest is returned. */
    private list(list: unknown[], frame: Frame | null, depth: number, path?: (list: unknown[], index: number) => string): Part | null {
        const start = this.size;
        let nodes: Map<number, Node> | null = null, first = 0, i = 0;
        try {
            for (; i < list.length; i++) {
                if (frame && this.size - start > LINE_SIZE && i % 2 === 0) {
                    this.addPart(frame, 'items', listPart(list, first, i, nodes), start);
                    first = i;
                    nodes = null;
                }
                const node = this.value(list[i], depth + 1);
                if (node)
                    (nodes ??= new Map()).set(i - first, node);
            }
        } catch (reason) {
            this.path = (path?.(list, i) ?? (frame ? `[${i}]` : '')) + this.path;
            throw reason;
        }
        return nodes || first > 0 ? listPart(list, first, i, nodes) : null;
    }

    /** Like `list`. */
    private fields(keys: string[], frame: Frame): Part | null {
        const object = frame.object as Fields, start = this.size;
        for (const symbol of Object.getOwnPropertySymbols(object)) {
            if (Object.prototype.propertyIsEnumerable.call(object, symbol)) {
                this.path = `[${String(symbol)}]`;
                throw 'its key is a symbol';
            }
        }

        let nodes: Map<string, Node> | null = null, first = 0, i = 0;
        try {
            for (; i < keys.length; i++) {
                if (this.size - start > LINE_SIZE) {
                    this.addPart(frame, 'fields', fieldsPart(object, keys.slice(first, i), nodes), start);
                    first = i;
                    nodes = null;
                }
                this.size += keys[i].length;
                const node = this.value(object[keys[i]], frame.depth + 1);
                if (node)
                    (nodes ??= new Map()).set(keys[i], node);
            }
        } catch (reason) {
            this.path = keyPath(keys[i]) + this.path;
            throw reason;
        }
        return nodes || first > 0 ? fieldsPart(object, first > 0 ? keys.slice(first) : keys, nodes) : null;
    }

    private familyOf(object: object, prototype: object): string {
        this.families ??= new Map();
        if (!this.families.has(prototype))
            this.families.set(prototype, familyOf(object, prototype));
        return this.families.get(prototype)!;
    }

    private isShared(object: object): boolean {
        if (!this.isKnown(object) && this.seen.size === this.seen.add(object).size)
            this.again(object);
        return this.isKnown(object) || this.repeated?.has(object) === true;
    }

    private again(object: object): Node {
        const id = this.ids?.get(object);
        if (id === 0)
            throw 'it is needed to make itself';
        if (!id)
            (this.repeated ??= new Set()).add(object);
        return ['ref', id ?? 0];
    }

    private text(text: string): Node {
        const id = ++this.lastId;
        for (let i = 0; i < text.length; i += LINE_SIZE)
            this.addStep(['text', id, text.slice(i, i + LINE_SIZE)], Math.min(LINE_SIZE, text.length - i));
        return ['ref', id];
    }

    private raw(binary: Binary): Node {
        const length = sizeOf(binary), asBytes = binary instanceof GLib.Bytes;
        if (length <= BASE64_BYTES.tiny || this.total + this.size + length <= BASE64_BYTES.inAll) {
            this.size += length;
            return ['base64', GLib.base64_encode(toArray(binary)), asBytes];
        }
        this.binaries.push(binary);
        this.addStep(['binary', ++this.lastId, length, asBytes], length);
        return ['ref', this.lastId];
    }

    private takeOut(frame: Frame): void {
        if (frame.id > 0)
            return;
        (this.ids ??= new Map()).set(frame.object, frame.id = ++this.lastId);
        this.addStep(['new', frame.id, ['object', frame.family, frame.state]], COST.javascript);
    }

    /** The part is all that has been encoded since `size` was `start`. */
    private addPart(frame: Frame, kind: 'items' | 'fields', part: Part, start: number): void {
        this.takeOut(frame);
        this.addStep([kind, frame.id, frame.family, part], this.size - start);
        this.size = start;
    }

    private addStep(step: Step, size: number): void {
        if ((this.total += size) > MAX_MESSAGE_BYTES)
            throw TOO_LARGE;
        if (this.lineSize >= LINE_SIZE) {
            this.lines.push([]);
            this.lineSize = 0;
        }
        this.lines.at(-1)!.push(step);
        this.lineSize += size;
    }
}

function listPart(list: unknown[], first: number, end: number, nodes: Map<number, Node> | null): Part {
    const items = [];
    for (let i = first; i < end; i++)
        items.push(nodes?.get(i - first) ?? list[i]);
    return [items, nodes ? [...nodes.keys()] : []];
}

function fieldsPart(object: Fields, keys: string[], nodes: Map<string, Node> | null): Part {
    const fields: Fields = Object.create(null);
    for (const key of keys)
        fields[key] = nodes?.get(key) ?? object[key];
    return [fields, nodes ? [...nodes.keys()] : []];
}
