// The format in which values travel. encode.ts writes it, and decode.ts reads it.
//
// It is JSON. Whatever JSON keeps exactly stays as it is, so that native code writes and reads most of a message. Any
// other value, such as a Date or NaN, is replaced by a node, which is a list that says how to make it. Each list or
// object that holds nodes comes with the keys of those, so the user's data can never be mistaken for a node.
//
// A message is a series of steps, and the last one gives the values. An object that is large, shared or deeply nested
// is "taken out": earlier steps make it and fill it, and a node refers to it by an id. The steps are grouped in lines
// of a bounded size, so that the receiver can pause after each line. Binary data travels beside the lines.

import type {Binary} from '../platform/bytes.js';

export const MAX_MESSAGE_BYTES = 512 * 1024 * 1024;
export const MAX_DEPTH = 1000;

/** About how many characters a line of steps has. It takes well under a millisecond to rebuild. */
export const LINE_SIZE = 32 * 1024;

export type Fields = Record<string, unknown>;

/** Some or all of the contents of an object: its items or its fields, and the keys of those entries that are nodes. */
export type Part = [entries: unknown[] | Fields, nodeKeys: (string | number)[]];

/** Stands in for a value that JSON cannot keep, or that has been taken out. */
export type Node =
    | ['undefined']
    | ['number', text: string]
    | ['bigint', isNegative: boolean, hex: string]
    /** A small binary. It becomes a GLib.Bytes if `asBytes` is true, and otherwise an ArrayBuffer. */
    | ['base64', text: string, asBytes: boolean]
    /** What an earlier step has made. */
    | ['ref', id: number]
    /** A plain object or array that holds nodes. */
    | ['plain', Part]
    /** Any other object. Its family makes it from the state, and then it is given its items and its fields. */
    | ['object', family: string, state: Part | null, items?: Part | null, fields?: Part | null];

/** Later steps and nodes find what a step has made by its id. */
export type Step =
    | ['new', id: number, Node]
    /** Adds contents to an object that a 'new' step has made. */
    | ['items' | 'fields', id: number, family: string, Part]
    /** Takes the next of the binaries that travel beside the JSON. */
    | ['binary', id: number, length: number, asBytes: boolean]
    /** Adds a piece to a long string. A number is the length of the next binary, which has the piece in UTF-8. */
    | ['text', id: number, piece: number | string]
    /** The last step: the values themselves. */
    | ['values', Part];

/**
 * A family puts binary data in its state by wrapping it in this. A GLib.Bytes arrives as a GLib.Bytes, and a Uint8Array
 * as an ArrayBuffer.
 */
export class Raw {
    readonly binary: Binary;

    constructor(binary: Binary) {
        this.binary = binary;
    }
}

/** How one kind of object is copied. `to` and `from` may throw the reason why it cannot be. */
export interface Family<T = object> {
    /**
     * Whether an object is of this kind. The answer must be the same for all objects that have the same prototype. A
     * family without this method is only ever chosen by its name.
     */
    matches?(this: void, object: object): boolean;
    /**
     * Gives the state from which `from` makes a copy. `isShared` notes that a part of the object has been met, and says
     * whether the message has that part twice.
     */
    to?(this: void, object: T, isShared: (part: object) => boolean): unknown[];
    from(this: void, ...state: never[]): T;
    /**
     * Gives the contents. Unlike the state, they may refer back to the object. `add` gets them in one or more lots.
     * Every lot but the last has an even length, so a key is never parted from its value.
     */
    items?(this: void, object: T): unknown[];
    add?(this: void, object: T, items: unknown[]): void;
    /**
     * For the message of an error: how the path goes on from the object to one of its items. If the family has no
     * items, the list is its state.
     */
    path?(this: void, list: unknown[], index: number): string;
    /** Whether own enumerable properties are copied too. */
    hasFields?: boolean;
}

/** Families by their names. An object belongs to the first one that matches it. */
export type Families = Record<string, Family>;

/** Defines a family for the instances of a class. */
export function instancesOf<T extends object>(type: {prototype: T}, family: Omit<Family<T>, 'matches'>): Family {
    return {matches: object => object instanceof (type as unknown as typeof Object), ...family};
}
