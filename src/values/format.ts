// Values as JSON. What JSON keeps exactly stays as it is, so that native code writes and reads most of
// it. The rest becomes nodes, in places that are listed, so no user data can be mistaken for one.
// An object that is large, shared or deep is taken out, and built up by steps of a bounded size.

import type {Binary} from '../platform/bytes.js';

export const MAX_MESSAGE_BYTES = 512 * 1024 * 1024;
export const MAX_DEPTH = 1000;

/** About how many characters a line of steps has. It takes well under a millisecond to rebuild. */
export const LINE_SIZE = 32 * 1024;

export type Fields = Record<string, unknown>;

/** Items or fields, and the keys of those that are nodes. */
export type Part = [entries: unknown[] | Fields, nodes: (string | number)[]];

export type Node =
    | ['undefined']
    | ['number', text: string]
    | ['bigint', negative: boolean, hex: string]
    | ['base64', text: string, asBytes: boolean]
    | ['ref', id: number]
    /** A plain object or array that holds nodes. */
    | ['plain', Part]
    | ['object', family: string, state: Part | null, items?: Part | null, fields?: Part | null];

/** What a step makes, later ones find by its id. */
export type Step =
    | ['new', id: number, Node]
    | ['items' | 'fields', id: number, family: string, Part]
    /** Takes the next of the binaries that travel beside the JSON. */
    | ['binary', id: number, length: number, asBytes: boolean]
    /** A piece of a long string: the length of the next binary, which has it in UTF-8, or else the piece itself. */
    | ['text', id: number, piece: number | string]
    /** The last step: the values themselves. */
    | ['values', Part];

/** In a family's state: bytes that arrive as a GLib.Bytes if they are one, and otherwise as an ArrayBuffer. */
export class Raw {
    readonly binary: Binary;

    constructor(binary: Binary) {
        this.binary = binary;
    }
}

/** How one kind of object is copied. `to` and `from` may throw the reason why it cannot be. */
export interface Family<T = object> {
    /** The answer must be the same for all objects with one prototype. */
    matches(object: object): boolean;
    /** The state from which `from` makes a copy. `isShared` says whether the message has an object twice. */
    to?(object: T, isShared: (part: object) => boolean): unknown[];
    from(...state: never[]): T;
    /** The contents, which may refer to the object. `add` gets them in one or more even lots. */
    items?(object: T): unknown[];
    add?(object: T, items: unknown[]): void;
    /** How an error's path goes on to one of the items or, without those, of the state. */
    path?(list: unknown[], index: number): string;
    /** Whether own enumerable properties are copied too. */
    hasFields?: boolean;
}

/** By name. The first that matches counts. */
export type Families = Record<string, Family>;

/** Defines a family for the instances of a class. */
export function instancesOf<T extends object>(type: {prototype: T}, family: Omit<Family<T>, 'matches'>): Family {
    return {matches: object => object instanceof (type as unknown as typeof Object), ...family};
}
