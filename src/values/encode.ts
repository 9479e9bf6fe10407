import GLib from 'gi://GLib';

import {badData, describe} from '../common/errors.js';
import {is_in_worker_context} from '../common/identity.js';
import {fromText, sizeOf, toArray} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';
import {countUnseen} from '../platform/collector.js';
import {catalogue} from './families.js';
import {LINE_SIZE, MAX_DEPTH, MAX_MESSAGE_BYTES, Raw} from './format.js';
import type {Family, Fields, Node, Part, Step} from './format.js';
import {define, JAVASCRIPT, keyPath} from './javascript.js';
import {hasOnlyItems, PlainCheck, PRIMITIVE_SIZE} from './plain.js';
import type {Known} from './plain.js';

const MAX_PATH_LENGTH = 300;

/** JSON.stringify cannot nest MAX_DEPTH levels of nodes, so an object is taken out at every this many. */
const LEVELS_PER_STEP = 100;

/** What it costs to rebuild an object of one of JavaScript's families, or of another, in characters of JSON. */
const COST = {javascript: 30, other: 400};

/** Up to this size, a binary goes into the JSON. */
const BASE64_BYTES = 256;

/** The lines are each a list of steps. The binaries are views of the caller's data, not copies. */
export interface Encoded {
    lines: Step[][];
    binaries: Binary[];
}

/**
 * Null if JSON keeps the values as they are, in one line. Throws BAD_DATA, with a path that starts from the
 * value's name. `onLarge` is called as each line's worth has been encoded.
 */
export function encode(values: unknown[], names: string[], onLarge?: () => void): Encoded | null {
    // Most messages share no object. One that does is encoded again, knowing which. Getters can make new
    // shared objects each time, and then the third pass takes every object for one.
    let known: Known = null;
    for (let pass = 1; ; pass++) {
        const encoder: Encoder = new Encoder(known, onLarge);
        const encoded = encoder.encode(values, names);
        if (!encoder.repeated)
            return encoded;
        known = pass === 1 ? encoder.repeated : {has: (): boolean => true};
    }
}

function hasHoles(array: unknown[]): boolean {
    return array.includes(undefined) && array.filter(() => true).length < array.length;
}

/** The object that is being encoded. It has an id once it has been taken out. */
interface Frame {
    object: object;
    family: string;
    state: Part | null;
    depth: number;
    id: number;
}

/** Each level of nesting takes three calls, and no more: six would overflow GJS's stack below MAX_DEPTH. */
class Encoder {
    /** The objects that came twice, and were not known to. */
    repeated: Set<object> | null = null;

    readonly #known: Known;
    readonly #onLarge?: () => void;
    readonly #plain: PlainCheck;
    readonly #lines: Step[][] = [[]];
    readonly #binaries: Binary[] = [];
    #ids: Map<object, number> | null = null;
    #families: Map<object, string> | null = null;
    /** Filled from the inside out, as a refusal is thrown. */
    #path = '';
    #lastId = 0;
    /** The size of what is in no step yet, of the last line, and of all steps and binaries. */
    #size = 0;
    #lineSize = 0;
    #total = 0;

    constructor(known: Known, onLarge?: () => void) {
        this.#known = known;
        this.#onLarge = onLarge;
        this.#plain = new PlainCheck(known);
    }

    encode(values: unknown[], names: string[]): Encoded | null {
        try {
            const part = this.#list(values, null, 0, (_, i) => names[i]);
            if (part[1].length === 0)
                return null;
            this.#addStep(['values', part], this.#size);
        } catch (reason) {
            const path = this.#path.length > MAX_PATH_LENGTH ? `${this.#path.slice(0, MAX_PATH_LENGTH)}…` : this.#path;
            throw badData(path || names[0], describe(reason));
        }
        return {lines: this.#lines, binaries: this.#binaries};
    }

    /** Null for what JSON keeps. */
    #value(value: unknown, depth: number): Node | null {
        const size = this.#plain.sizeOf(value, Math.min(LEVELS_PER_STEP, MAX_DEPTH + 1 - depth));
        this.#size += size <= LINE_SIZE ? size : PRIMITIVE_SIZE;
        if (size <= LINE_SIZE)
            return null;

        switch (typeof value) {
        case 'object':
            return this.#object(value!, depth);
        case 'string':
            return this.#text(value);
        case 'number':
            return ['number', Object.is(value, -0) ? '-0' : String(value)];
        case 'undefined':
            return ['undefined'];
        case 'bigint':
            return ['bigint', value < 0n, (value < 0n ? -value : value).toString(16)];
        default:
            throw `it is a ${typeof value}`;
        }
    }

    #object(object: object, depth: number): Node {
        if (object instanceof Raw)
            return this.#raw(object.binary);
        if (this.#isRepeated(object))
            return ['ref', this.#ids?.get(object) ?? 0];
        if (depth > MAX_DEPTH)
            throw `it is over the limit of ${MAX_DEPTH} levels of nesting`;

        const start = this.#size, isKnown = this.#known?.has(object);
        const frame: Frame = {object, family: this.#familyOf(object), state: null, depth, id: 0};
        const {to, items, path, hasFields} = catalogue.named(frame.family);
        this.#size += frame.family in JAVASCRIPT ? COST.javascript : COST.other;
        if (to) {
            const state = to(object, part => this.#known?.has(part) || this.#isRepeated(part));
            frame.state = this.#list(state, null, depth, items ? undefined : path);
        }
        if (isKnown || depth % LEVELS_PER_STEP === 0)
            this.#takeOut(frame);

        const itemsPart = items ? this.#list(items(object), frame, depth, path) : null;
        const fieldsPart = hasFields ? this.#fields(frame) : null;
        if (frame.id === 0 && this.#size - start <= LINE_SIZE) {
            if (frame.family === 'Array' || (frame.family === 'Object' && fieldsPart))
                return ['plain', (itemsPart ?? fieldsPart)!];
            return ['object', frame.family, frame.state, itemsPart, fieldsPart];
        }

        this.#takeOut(frame);
        if (itemsPart)
            this.#addPart(frame, 'items', itemsPart, start);
        if (fieldsPart)
            this.#addPart(frame, 'fields', fieldsPart, start);
        this.#total += this.#size - start;
        this.#size = start;
        return ['ref', frame.id];
    }

    /** With a frame, the start of a long list goes into steps, and only the rest is returned. */
    #list(list: unknown[], frame: Frame | null, depth: number, path: Family['path']): Part {
        const start = this.#size;
        let items: unknown[] = [], nodes: number[] = [], i = 0;
        try {
            for (; i < list.length; i++) {
                if (frame && this.#size - start > LINE_SIZE && i % 2 === 0) {
                    this.#addPart(frame, 'items', [items, nodes], start);
                    [items, nodes] = [[], []];
                }
                const item = list[i], node = this.#value(item, depth + 1);
                if (node)
                    nodes.push(items.length);
                items.push(node ?? item);
            }
        } catch (reason) {
            this.#path = (path?.(list, i) ?? (frame ? `[${i}]` : '')) + this.#path;
            throw reason;
        }
        return [items, nodes];
    }

    /** Like `list`, but null if there are none. */
    #fields(frame: Frame): Part | null {
        const object = frame.object as Fields, start = this.#size;
        const symbol = Object.getOwnPropertySymbols(object)
            .find(key => Object.prototype.propertyIsEnumerable.call(object, key));
        if (symbol) {
            this.#path = `[${String(symbol)}]`;
            throw 'its key is a symbol';
        }

        let part: [Fields, string[]] | null = null;
        for (const key of Object.keys(object)) {
            try {
                if (part && this.#size - start > LINE_SIZE) {
                    this.#addPart(frame, 'fields', part, start);
                    part = null;
                }
                const field = object[key], node = this.#value(field, frame.depth + 1);
                this.#size += key.length;
                part ??= [{}, []];
                if (key === '__proto__')
                    define(part[0], key, null, true);
                part[0][key] = node ?? field;
                if (node)
                    part[1].push(key);
            } catch (reason) {
                this.#path = keyPath(key) + this.#path;
                throw reason;
            }
        }
        return part;
    }

    #familyOf(object: object): string {
        const prototype = Object.getPrototypeOf(object);
        if (Array.isArray(object) && prototype === Array.prototype)
            return hasOnlyItems(object) && !hasHoles(object) ? 'Array' : 'Sparse';
        if (prototype === Object.prototype)
            return 'Object';
        if (!(this.#families ??= new Map()).has(prototype))
            this.#families.set(prototype, catalogue.nameOf(object));
        return this.#families.get(prototype)!;
    }

    #isRepeated(object: object): boolean {
        const {seen} = this.#plain;
        if (seen.size < seen.add(object).size)
            return false;
        if (this.#ids?.has(object))
            return true;
        if (this.#known?.has(object))
            throw 'it is needed to make itself';
        (this.repeated ??= new Set()).add(object);
        return true;
    }

    #text(text: string): Node {
        const id = ++this.#lastId;
        for (let i = 0; i < text.length; i += LINE_SIZE) {
            const piece = text.slice(i, i + LINE_SIZE), bytes = fromText(piece);
            if (bytes)
                this.#binaries.push(bytes);
            this.#addStep(['text', id, bytes?.length ?? piece], piece.length);
        }
        return ['ref', id];
    }

    #raw(binary: Binary): Node {
        const length = sizeOf(binary), asBytes = binary instanceof GLib.Bytes;
        if (asBytes && is_in_worker_context())
            countUnseen(length); // A task has usually made it for us alone.
        if (length <= BASE64_BYTES) {
            this.#size += length;
            return ['base64', GLib.base64_encode(toArray(binary)), asBytes];
        }
        this.#binaries.push(binary);
        this.#addStep(['binary', ++this.#lastId, length, asBytes], length);
        return ['ref', this.#lastId];
    }

    #takeOut(frame: Frame): void {
        if (frame.id > 0)
            return;
        (this.#ids ??= new Map()).set(frame.object, frame.id = ++this.#lastId);
        this.#addStep(['new', frame.id, ['object', frame.family, frame.state]], COST.javascript);
    }

    /** The part is all that has been encoded since `size` was `start`. */
    #addPart(frame: Frame, kind: 'items' | 'fields', part: Part, start: number): void {
        this.#takeOut(frame);
        this.#addStep([kind, frame.id, frame.family, part], this.#size - start);
        this.#size = start;
    }

    #addStep(step: Step, size: number): void {
        if ((this.#total += size) > MAX_MESSAGE_BYTES)
            throw `the message is over the limit of ${MAX_MESSAGE_BYTES >> 20} MiB`;
        if (this.#lineSize >= LINE_SIZE) {
            this.#lines.push([]);
            this.#lineSize = 0;
        }
        this.#lines.at(-1)!.push(step);
        this.#lineSize += size;
        if (this.#lineSize >= LINE_SIZE)
            this.#onLarge?.();
    }
}
