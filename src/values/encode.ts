// Turns values into the steps and nodes that format.ts describes, or finds out why they cannot be sent. Inside this
// file, such a reason is thrown as a Refusal. It becomes a BAD_DATA error on the way out, with the path to the value.

import GLib from 'gi://GLib';

import {badData, describe, Refusal} from '../common/errors.js';
import {is_in_worker_context} from '../common/identity.js';
import {Ascii, fromText, isAscii, sizeOf, STEP_BYTES, toArray, type Binary} from '../platform/bytes.js';
import {countUnseen} from '../platform/collector.js';
import {catalogue} from './families.js';
import {
    LINE_SIZE, MAX_DEPTH, MAX_MESSAGE_BYTES, Raw, type Family, type Fields, type Node, type Part, type Step,
} from './format.js';
import {define, JAVASCRIPT, keyPath} from './javascript.js';
import {hasOnlyItems, PlainCheck, PRIMITIVE_SIZE, type Known} from './plain.js';

const MAX_PATH_LENGTH = 300;

/** JSON.stringify cannot nest nodes MAX_DEPTH levels deep, so an object is taken out every this many levels. */
const LEVELS_PER_STEP = 100;

/**
 * What an object adds to the size of a line, for the time that it takes to rebuild. One of GLib's takes far longer than
 * one of JavaScript's own.
 */
const COST = {javascript: 30, other: 400};

/** A binary of up to this size goes into the JSON, and a larger one travels beside it. */
const BASE64_BYTES = 256;

/** The lines are each a list of steps. The binaries are views of the caller's data, not copies. */
export interface Encoded {
    lines: Step[][];
    binaries: Binary[];
}

/**
 * Returns null if the values need no encoding, because JSON keeps them as they are and they fit in a line. Throws
 * BAD_DATA, with a path that starts from the value's entry in `names`. `onLarge` is called whenever a line is full.
 */
export function encode(values: unknown[], names: string[], onLarge?: () => void): Encoded | null {
    // Most messages have no object twice, so the first pass assumes that. If it finds some, a second pass knows them
    // in advance, and takes them out. Getters can make new shared objects each time, so a third takes out every object.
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

/**
 * The piece of a long string that begins at `start`, and that piece as a binary if it can be one. A piece is as long as
 * a line, but ASCII is so quick to rebuild that a run of such pieces is joined.
 */
function pieceOf(text: string, start: number): [piece: string, binary: Binary | null] {
    const lineAt = (index: number): string => text.slice(index, index + LINE_SIZE);
    const first = lineAt(start), binary = fromText(first);
    if (!(binary instanceof Ascii))
        return [first, binary];

    let end = start + LINE_SIZE;
    while (end < Math.min(text.length, start + STEP_BYTES) && isAscii(lineAt(end)))
        end += LINE_SIZE;
    const run = text.slice(start, end);
    return [run, new Ascii(run)];
}

/** An object that is being encoded. Its id is 0 until it has been taken out. */
interface Frame {
    object: object;
    family: string;
    state: Part | null;
    depth: number;
    id: number;
}

/**
 * One pass over the values. Each level of nesting takes only three calls, and it must stay so: with six, GJS's stack
 * would overflow before MAX_DEPTH.
 */
class Encoder {
    /** The objects that this pass has met twice without knowing that it would. If there are any, its result is void. */
    repeated: Set<object> | null = null;

    readonly #known: Known;
    readonly #onLarge?: () => void;
    readonly #plain: PlainCheck;
    readonly #lines: Step[][] = [[]];
    readonly #binaries: Binary[] = [];
    /** The id of each object that has been taken out. */
    #ids: Map<object, number> | null = null;
    /** The name of the family for each prototype that has been met. */
    #families: Map<object | null, string> | null = null;
    /** The path to a refused value. Each level puts its own part in front as the reason is thrown through it. */
    #path = '';
    #lastId = 0;
    /** The size of what has been encoded but is not in any step yet. */
    #size = 0;
    /** The size of the last line. */
    #lineSize = 0;
    /** The size of all the steps and binaries so far. */
    #total = 0;

    constructor(known: Known, onLarge?: () => void) {
        this.#known = known;
        this.#onLarge = onLarge;
        this.#plain = new PlainCheck(known);
    }

    encode(values: unknown[], names: string[]): Encoded | null {
        try {
            const part = this.#list(values, null, 0, (_, i) => names[i]);
            const [, nodeKeys] = part;
            if (nodeKeys.length === 0)
                return null;
            this.#addStep(['values', part], this.#size);
        } catch (reason) {
            const path = this.#path.length > MAX_PATH_LENGTH ? `${this.#path.slice(0, MAX_PATH_LENGTH)}…` : this.#path;
            throw badData(path || names[0], describe(reason));
        }
        return {lines: this.#lines, binaries: this.#binaries};
    }

    /** Returns the node that stands for a value, or null if the value can stay as it is. */
    #value(value: unknown, depth: number): Node | null {
        const size = this.#plain.sizeOf(value, Math.min(LEVELS_PER_STEP, MAX_DEPTH + 1 - depth));
        this.#size += size <= LINE_SIZE ? size : PRIMITIVE_SIZE;
        if (size <= LINE_SIZE)
            return null;

        switch (typeof value) {
        case 'object':
            return this.#object(value as object, depth);
        case 'string':
            return this.#text(value);
        case 'number':
            return ['number', Object.is(value, -0) ? '-0' : String(value)];
        case 'undefined':
            return ['undefined'];
        case 'bigint':
            return ['bigint', value < 0n, (value < 0n ? -value : value).toString(16)];
        default:
            throw new Refusal(`it is a ${typeof value}`);
        }
    }

    #object(object: object, depth: number): Node {
        if (object instanceof Raw)
            return this.#raw(object.binary);
        if (this.#isRepeated(object))
            return ['ref', this.#ids?.get(object) ?? 0];
        if (depth > MAX_DEPTH)
            throw new Refusal(`it is over the limit of ${MAX_DEPTH} levels of nesting`);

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
        const staysInPlace = frame.id === 0 && this.#size - start <= LINE_SIZE;
        if (staysInPlace) {
            const contents = itemsPart ?? fieldsPart;
            if (contents && (frame.family === 'Array' || frame.family === 'Object'))
                return ['plain', contents];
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

    /**
     * Encodes a list. If that is the items of `frame`, and is long, all but its end goes into steps, and only the end
     * is returned.
     */
    #list(list: unknown[], frame: Frame | null, depth: number, path: Family['path']): Part {
        const start = this.#size;
        let items: unknown[] = [], nodeKeys: number[] = [], i = 0;
        try {
            for (; i < list.length; i++) {
                // A list is cut only after an even number of items, which keeps each key with its value.
                if (frame && this.#size - start > LINE_SIZE && i % 2 === 0) {
                    this.#addPart(frame, 'items', [items, nodeKeys], start);
                    [items, nodeKeys] = [[], []];
                }
                const item = list[i], node = this.#value(item, depth + 1);
                if (node)
                    nodeKeys.push(items.length);
                items.push(node ?? item);
            }
        } catch (reason) {
            this.#path = (path?.(list, i) ?? (frame ? `[${i}]` : '')) + this.#path;
            throw reason;
        }
        return [items, nodeKeys];
    }

    /** Encodes an object's own enumerable properties, as `list` does its items. Returns null if it has none. */
    #fields(frame: Frame): Part | null {
        const object = frame.object as Fields, start = this.#size;
        const symbol = Object.getOwnPropertySymbols(object)
            .find(key => Object.prototype.propertyIsEnumerable.call(object, key));
        if (symbol) {
            this.#path = `[${String(symbol)}]`;
            throw new Refusal('its key is a symbol');
        }

        let fields: Fields | null = null, nodeKeys: string[] = [];
        for (const key of Object.keys(object)) {
            try {
                if (fields && this.#size - start > LINE_SIZE) {
                    this.#addPart(frame, 'fields', [fields, nodeKeys], start);
                    [fields, nodeKeys] = [null, []];
                }
                const field = object[key], node = this.#value(field, frame.depth + 1);
                this.#size += key.length;
                fields ??= {};
                if (key === '__proto__')
                    define(fields, key, null, true); // Otherwise the assignment would set the prototype.
                fields[key] = node ?? field;
                if (node)
                    nodeKeys.push(key);
            } catch (reason) {
                this.#path = keyPath(key) + this.#path;
                throw reason;
            }
        }
        return fields && [fields, nodeKeys];
    }

    #familyOf(object: object): string {
        const prototype = Reflect.getPrototypeOf(object);
        if (Array.isArray(object) && prototype === Array.prototype)
            return hasOnlyItems(object) && !hasHoles(object) ? 'Array' : 'Sparse';
        if (prototype === Object.prototype)
            return 'Object';
        this.#families ??= new Map();
        let name = this.#families.get(prototype);
        if (name === undefined)
            this.#families.set(prototype, name = catalogue.nameOf(object));
        return name;
    }

    /** Says whether the object has been met before. If so, and it has no id to refer to, another pass is needed. */
    #isRepeated(object: object): boolean {
        if (this.#plain.addIfNew(object))
            return false;
        if (this.#ids?.has(object))
            return true;
        if (this.#known?.has(object))
            throw new Refusal('it is needed to make itself');
        this.repeated ??= new Set();
        this.repeated.add(object);
        return true;
    }

    /** A long string is sent in pieces, each as UTF-8 if that keeps it exactly, and otherwise in the JSON. */
    #text(text: string): Node {
        const id = ++this.#lastId;
        for (let start = 0; start < text.length;) {
            const [piece, binary] = pieceOf(text, start);
            if (binary)
                this.#binaries.push(binary);
            this.#addStep(['text', id, binary ? sizeOf(binary) : piece], piece.length);
            start += piece.length;
        }
        return ['ref', id];
    }

    #raw(binary: Binary): Node {
        const length = sizeOf(binary), asBytes = binary instanceof GLib.Bytes;
        if (asBytes && is_in_worker_context())
            countUnseen(length); // A task has usually made it only to send it, so it is about to be garbage.
        if (length <= BASE64_BYTES) {
            this.#size += length;
            return ['base64', GLib.base64_encode(toArray(binary)), asBytes];
        }
        this.#binaries.push(binary);
        this.#addStep(['binary', ++this.#lastId, length, asBytes], length);
        return ['ref', this.#lastId];
    }

    /** Gives the object an id, and adds the step that makes it, unless that has been done. */
    #takeOut(frame: Frame): void {
        if (frame.id > 0)
            return;
        frame.id = ++this.#lastId;
        this.#ids ??= new Map();
        this.#ids.set(frame.object, frame.id);
        this.#addStep(['new', frame.id, ['object', frame.family, frame.state]], COST.javascript);
    }

    /** Adds a step that puts contents in an object. They are all that has been encoded since `size` was `start`. */
    #addPart(frame: Frame, kind: 'items' | 'fields', part: Part, start: number): void {
        this.#takeOut(frame);
        this.#addStep([kind, frame.id, frame.family, part], this.#size - start);
        this.#size = start;
    }

    #addStep(step: Step, size: number): void {
        this.#total += size;
        if (this.#total > MAX_MESSAGE_BYTES)
            throw new Refusal(`the message is over the limit of ${MAX_MESSAGE_BYTES >> 20} MiB`);
        if (this.#lineSize >= LINE_SIZE) {
            this.#lines.push([]);
            this.#lineSize = 0;
        }
        this.#lines[this.#lines.length - 1].push(step);
        this.#lineSize += size;
        if (this.#lineSize >= LINE_SIZE)
            this.#onLarge?.();
    }
}
