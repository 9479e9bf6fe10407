import {LINE_SIZE} from './format.js';
import type {Fields} from './format.js';

/** What a number or the like counts for, in characters of JSON. */
export const PRIMITIVE_SIZE = 8;

/** The objects that a message is known to have twice. */
export type Known = Pick<Set<object>, 'has'> | null;

/** More than any line holds. It is a small integer, which keeps the sums fast. */
const NOT_PLAIN = 2 * LINE_SIZE;

const SHORT_ARRAY = 8;

/** Whether an array has no other property. Holes are not looked for. */
export function hasOnlyItems(array: unknown[]): boolean {
    // One call does for a short array, but it makes a string of every index.
    if (array.length <= SHORT_ARRAY)
        return Reflect.ownKeys(array).length === array.length + 1;
    return Object.values(array).length === array.length && Object.getOwnPropertySymbols(array).length === 0;
}

function primitiveSize(value: unknown): number {
    if (typeof value === 'string')
        return PRIMITIVE_SIZE + value.length;
    if (typeof value === 'number')
        return value - value === 0 && (value !== 0 || 1 / value > 0) ? PRIMITIVE_SIZE : NOT_PLAIN;
    return typeof value === 'boolean' ? PRIMITIVE_SIZE : NOT_PLAIN;
}

/** Finds the values that need no encoding, which are most. It is the hot path, and so does nothing else. */
export class PlainCheck {
    /** Every object that has been met. */
    readonly seen = new Set<object>();
    readonly #added: object[] = [];
    readonly #known: Known;
    #count = 0;

    constructor(known: Known) {
        this.#known = known;
    }

    /**
     * The size of a value that JSON keeps exactly, has no shared object, and fits in a line. Otherwise more
     * than LINE_SIZE.
     */
    sizeOf(value: unknown, levels: number): number {
        if (typeof value !== 'object')
            return primitiveSize(value);

        let size = NOT_PLAIN;
        this.#count = 0;
        try {
            size = this.#measure(value, levels);
        } catch {
            // A getter threw. The encoder finds it again, and knows the path.
        }
        while (size > LINE_SIZE && this.#count > 0)
            this.seen.delete(this.#added[--this.#count]);
        return size;
    }

    #measure(object: object | null, levels: number): number {
        if (object === null)
            return PRIMITIVE_SIZE;

        const isArray = Array.isArray(object), {seen} = this;
        if (levels === 0 || Object.getPrototypeOf(object) !== (isArray ? Array.prototype : Object.prototype) ||
            'toJSON' in object || this.#known?.has(object) || seen.size === seen.add(object).size)
            return NOT_PLAIN;
        this.#added[this.#count++] = object;
        return isArray ? this.#measureItems(object, levels - 1) : this.#measureFields(object as Fields, levels - 1);
    }

    #measureItems(array: unknown[], levels: number): number {
        let size = PRIMITIVE_SIZE;
        for (let i = 0; i < array.length && size <= LINE_SIZE; i++) {
            const item = array[i];
            size += typeof item === 'object' ? this.#measure(item, levels) : primitiveSize(item);
        }
        return size <= LINE_SIZE && hasOnlyItems(array) ? size : NOT_PLAIN;
    }

    #measureFields(object: Fields, levels: number): number {
        // Not for…in, whose cache in GJS 1.74 keeps the last object alive.
        const keys = Object.keys(object);
        let size = PRIMITIVE_SIZE;
        for (let i = 0; i < keys.length && size <= LINE_SIZE; i++) {
            const field = object[keys[i]];
            size += keys[i].length + (typeof field === 'object' ? this.#measure(field, levels) : primitiveSize(field));
        }
        return size <= LINE_SIZE && Object.getOwnPropertySymbols(object).length === 0 ? size : NOT_PLAIN;
    }
}
