import GLib from 'gi://GLib';

import {toBuffer, toBytes, toText} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';
import {catalogue} from './families.js';
import type {Fields, Node, Part, Step} from './format.js';
import {define} from './javascript.js';

/** Yields after each short piece of work, with true if that was to make objects. Returns the values. */
export type Decoding = Generator<boolean | void, unknown[]>;

/** The reverse of `encode`. */
export function* decode(lines: Iterable<Step[]>, nextBinary?: (length: number) => Binary): Decoding {
    const made: unknown[] = [];
    for (const line of lines) {
        for (const step of line) {
            switch (step[0]) {
            case 'new':
                made[step[1]] = fromNode(step[2], made);
                break;
            case 'items':
                catalogue.named(step[2]).add!(made[step[1]] as object, fromPart(step[3], made));
                break;
            case 'fields':
                addFields(made[step[1]] as object, fromPart(step[3], made));
                break;
            case 'text':
                made[step[1]] ??= '';
                made[step[1]] += typeof step[2] === 'string' ? step[2] : toText(nextBinary!(step[2]));
                break;
            case 'binary':
                made[step[1]] = step[3] ? toBytes(nextBinary!(step[2])) : yield* toBuffer(nextBinary!(step[2]));
                break;
            case 'values':
                return fromPart(step[1], made);
            }
        }
        yield line.some(([kind]) => kind !== 'text' && kind !== 'binary');
    }
    throw 'it is cut short';
}

function fromPart<T>([entries, nodes]: Part, made: unknown[]): T {
    // JSON.parse made every key an own property, so even `__proto__` is safe to assign.
    const byKey = entries as Fields;
    for (const key of nodes)
        byKey[key] = fromNode(byKey[key] as Node, made);
    return entries as T;
}

function addFields(object: object, fields: Fields): void {
    for (const key of Object.keys(fields))
        define(object, key, fields[key], true);
}

function fromNode(node: Node, made: unknown[]): unknown {
    switch (node[0]) {
    case 'undefined':
        return undefined;
    case 'number':
        return Number(node[1]);
    case 'bigint':
        return BigInt(`0x${node[2]}`) * (node[1] ? -1n : 1n);
    case 'base64':
        return node[2] ? toBytes(GLib.base64_decode(node[1])) : GLib.base64_decode(node[1]).buffer;
    case 'ref':
        return made[node[1]];
    case 'plain':
        return fromPart(node[1], made);
    case 'object': {
        const [, name, state, items, fields] = node;
        const family = catalogue.named(name), object = family.from(...state ? fromPart<never[]>(state, made) : []);
        if (items)
            family.add!(object, fromPart(items, made));
        if (fields)
            addFields(object, fromPart(fields, made));
        return object;
    }
    }
}
