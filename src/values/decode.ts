// Rebuilds values from the steps and nodes that encode.ts made of them. format.ts describes those.

import GLib from 'gi://GLib';

import {Refusal} from '../common/errors.js';
import {toBuffer, toBytes, toText, type Binary} from '../platform/bytes.js';
import {catalogue} from './families.js';
import type {Fields, Node, Part, Step} from './format.js';
import {define} from './javascript.js';

/**
 * Yields after each short piece of work, so that the caller can pause. It yields true if that work made objects, and
 * not just text or binary data. In the end it returns the values.
 */
export type Decoding = Generator<boolean | void, unknown[]>;

/** `nextBinary` gives the binaries that travelled beside the lines, in order. Throws the reason if it fails. */
export function* decode(lines: Iterable<Step[]>, nextBinary: (length: number) => Binary): Decoding {
    const made: unknown[] = []; // What the steps have made so far, by id.
    for (const line of lines) {
        for (const step of line) {
            const [kind] = step;
            if (kind === 'values') {
                const [, values] = step;
                return fromPart(values, made);
            }
            if (kind === 'binary') {
                const [, id, length, asBytes] = step;
                const binary = nextBinary(length);
                made[id] = asBytes ? toBytes(binary) : yield* toBuffer(binary);
            } else if (kind === 'text') {
                const [, id, piece] = step;
                const start = made[id] as string | undefined ?? '';
                made[id] = start + (typeof piece === 'string' ? piece : toText(nextBinary(piece)));
            } else if (kind === 'new') {
                const [, id, node] = step;
                made[id] = fromNode(node, made);
            } else {
                const [, id, family, part] = step;
                const add = kind === 'items' ? catalogue.named(family).add : addFields;
                add?.(made[id] as object, fromPart<never>(part, made));
            }
        }
        yield line.some(([kind]) => kind !== 'text' && kind !== 'binary');
    }
    throw new Refusal('it is cut short');
}

/** Replaces the nodes in a list or an object by their values, and returns that list or object. */
function fromPart<T>([entries, nodeKeys]: Part, made: unknown[]): T {
    // JSON.parse made every key an own property, so even `__proto__` is safe to assign.
    const byKey = entries as Fields;
    for (const key of nodeKeys)
        byKey[key] = fromNode(byKey[key] as Node, made);
    return entries as T;
}

/** The fields are defined and not assigned, so that no setter on the object's prototype runs. */
function addFields(object: object, fields: Fields): void {
    for (const key of Object.keys(fields))
        define(object, key, fields[key], true);
}

function fromNode(node: Node, made: unknown[]): unknown {
    const [kind, content] = node;
    switch (kind) {
    case 'undefined':
        return undefined;
    case 'number':
        return Number(content);
    case 'ref':
        return made[content];
    case 'plain':
        return fromPart(content, made);
    case 'bigint': {
        const [, isNegative, hex] = node;
        return BigInt(`0x${hex}`) * (isNegative ? -1n : 1n);
    }
    case 'base64': {
        const [, text, asBytes] = node;
        const array = GLib.base64_decode(text);
        return asBytes ? toBytes(array) : array.buffer;
    }
    case 'object': {
        const [, name, state, items, fields] = node;
        const family = catalogue.named(name);
        const object = family.from(...state ? fromPart<never[]>(state, made) : []);
        if (items)
            family.add?.(object, fromPart(items, made));
        if (fields)
            addFields(object, fromPart(fields, made));
        return object;
    }
    }
}
