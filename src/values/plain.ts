// Finds the values that are "plain": JSON keeps them exactly, and they fit in one line. Most values are, and the
// encoder then leaves them as they are. This is the hot path of sending, so it does nothing else.

import {LINE_SIZE, type Fields} from './format.js';

/** A size estimates the length of the JSON. A number, a boolean, null or a pair of brackets counts for this much. */
export const PRIMITIVE_SIZE = 8;

/** The objects that an earlier pass has found twice in the message. It is null in the first pass. */
export type Known = Pick<Set<object>, 'has'> | null;

/** The size of what is not plain. It is more than a line holds, yet a small integer, which keeps the sums fast. */
const NOT_PLAIN = 2 * LINE_SIZE;

const SHORT_ARRAY = 8;

/** Whether an array has no properties but its items. It does not look for holes, so the caller must. */
export function hasOnlyItems(array: unknown[]): boolean {
    // For a short array, one call is fastest. For a long one it is slow, since it makes a string of every index.
    if (array.length <= SHORT_ARRAY)
        return Reflect.ownKeys(array).length === array.length + 1;
    return Object.values(array).length === array.length && Object.getOwnPropertySymbols(array).length === 0;
}

function primitiveSize(value: unknown): number {
    if (typeof value === 'string')
        return PRIMITIVE_SIZE + value.length;
    if (typeof value === 'number')
        return Number.isFinite(value) && !Object.is(value, -0) ? PRIMITIVE_SIZE : NOT_PLAIN;
    return typeof value === 'boolean' ? PRIMITIVE_SIZE : NOT_PLAIN;
}

export class PlainCheck {
    /** Every object that has been met in the message. */
    readonly #seen = new Set<object>();
    /** The first `count` of these are what the present call of `sizeOf` has added to `seen`. */
    readonly #added: object[] = [];
    readonly #known: Known;
    #count = 0;

    constructor(known: Known) {
        this.#known = known;
    }

    /**
     * Gives the size of a value that is plain, has no object that was met before, and is no deeper than `levels`. For
     * any other value it gives more than LINE_SIZE, and forgets its objects, because the encoder will meet them again.
     */
    sizeOf(value: unknown, levels: number): number {
        if (typeof value !== 'object')
            return primitiveSize(value);

        let size = NOT_PLAIN;
        this.#count = 0;
        try {
            size = this.#measure(value, levels);
        } catch {
            // A getter threw. The encoder will call it again, and can tell the path to it.
        }
        while (size > LINE_SIZE && this.#count > 0)
            this.#seen.delete(this.#added[--this.#count]);
        return size;
    }

    /** Notes that an object has been met, and says whether that is the first time. It takes one look-up, not two. */
    addIfNew(object: object): boolean {
        const sizeBefore = this.#seen.size;
        return this.#seen.add(object).size > sizeBefore;
    }

    #measure(object: object | null, levels: number): number {
        if (object === null)
            return PRIMITIVE_SIZE;

        const isArray = Array.isArray(object);
        const isOrdinary = Object.getPrototypeOf(object) === (isArray ? Array.prototype : Object.prototype);
        if (levels === 0 || !isOrdinary || 'toJSON' in object || this.#known?.has(object) || !this.addIfNew(object))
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
        // This avoids for…in, whose cache in GJS 1.74 keeps the last object alive.
        const keys = Object.keys(object);
        let size = PRIMITIVE_SIZE;
        for (let i = 0; i < keys.length && size <= LINE_SIZE; i++) {
            const field = object[keys[i]];
            size += keys[i].length + (typeof field === 'object' ? this.#measure(field, levels) : primitiveSize(field));
        }
        return size <= LINE_SIZE && Object.getOwnPropertySymbols(object).length === 0 ? size : NOT_PLAIN;
    }
}
