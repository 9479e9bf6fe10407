import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {toArray} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';
import {makeHandle} from '../common/identity.js';
import type {Fields, Encoded, Referable, Tree} from './format.js';

/** The reverse of `encode`. It takes over the trees and the binaries. */
export function decode({trees, deep}: Encoded, binaries: Binary[]): unknown[] {
    return new Decoder(deep, binaries).list(trees);
}

class Decoder {
    private readonly seen: unknown[] = [];
    private readonly deep: Tree[];
    private readonly binaries: Binary[];

    constructor(deep: Tree[], binaries: Binary[]) {
        this.deep = deep;
        this.binaries = binaries;
    }

    list(trees: Tree[]): unknown[] {
        const values: unknown[] = trees;
        for (let i = 0; i < trees.length; i++)
            values[i] = this.value(trees[i]);
        return values;
    }

    private value(tree: Tree): unknown {
        if (typeof tree !== 'object' || tree === null)
            return tree;

        if (!Array.isArray(tree)) {
            // JSON.parse made every key an own property, so even `__proto__` is safe to assign.
            const object: Record<string, unknown> = this.keep(tree);
            for (const key of Object.keys(tree))
                object[key] = this.value(tree[key]);
            return object;
        }

        switch (tree[0]) {
        case 'undefined':
            return undefined;
        case 'number':
            return Number(tree[1]);
        case 'bigint':
            return BigInt(`0x${tree[2]}`) * (tree[1] ? -1n : 1n);
        case 'buffer':
            return this.buffer(tree[1]);
        case 'ref':
            return this.seen[tree[1]];
        case 'deep':
            return this.value(this.deep[tree[1]]);
        default:
            return this.referable(tree);
        }
    }

    /** Each object is kept before its contents are read, which may refer to it. */
    private referable(node: Referable): unknown {
        switch (node[0]) {
        case 'array':
            return this.list(this.keep(node[1]));
        case 'sparse':
            return this.define(this.keep(new Array(node[1])), node[2]);
        case 'no-prototype':
            return this.define(this.keep(Object.create(null)), node[1]);
        case 'map': {
            const map = this.keep(new Map());
            for (let i = 0; i < node[1].length; i += 2)
                map.set(this.value(node[1][i]), this.value(node[1][i + 1]));
            return this.define(map, node[2]);
        }
        case 'set': {
            const set = this.keep(new Set());
            for (const item of node[1])
                set.add(this.value(item));
            return this.define(set, node[2]);
        }
        case 'date':
            return this.define(this.keep(new Date(node[1] ?? NaN)), node[2]);
        case 'regexp':
            return this.define(this.keep(Object.assign(new RegExp(node[1], node[2]), {lastIndex: node[3]})), node[4]);
        case 'error': {
            const error = this.keep(node[1] === 'AggregateError' ? new AggregateError([]) : this.construct(node[1]));
            return this.define(this.define(error, node[2], false), node[3]);
        }
        case 'view':
            return this.keep(this.construct(node[1], this.buffer(node[2]), node[3], node[4]));
        case 'bytes':
            return this.keep(this.bytes(node[1]));
        case 'variant':
            return this.keep(GLib.Variant.new_from_bytes(new GLib.VariantType(node[1]), this.bytes(node[2]), false));
        case 'gerror':
            return this.keep(GLib.Error.new_literal(GLib.quark_from_string(node[1]), node[2], node[3]));
        case 'file':
            return this.keep(Gio.File.new_for_uri(node[1]));
        case 'worker':
            return this.keep(makeHandle(node[1], node[2]));
        default:
            throw new Error('Unknown tag in a value');
        }
    }

    private keep<T>(object: T): T {
        this.seen.push(object);
        return object;
    }

    private construct(type: string, ...args: unknown[]): object {
        return Reflect.construct(Reflect.get(globalThis, type), args);
    }

    private define<T>(object: T, fields: Fields, enumerable: boolean = true): T {
        for (const key of Object.keys(fields))
            Object.defineProperty(object, key, {value: this.value(fields[key]), enumerable, writable: true, configurable: true});
        return object;
    }

    private buffer(index: number): ArrayBufferLike {
        return (this.binaries[index] = toArray(this.binaries[index])).buffer;
    }

    private bytes(index: number): GLib.Bytes {
        const binary = this.binaries[index];
        return binary instanceof GLib.Bytes ? binary : new GLib.Bytes(binary);
    }
}
