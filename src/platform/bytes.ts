// Binary data, as a Uint8Array or a GLib.Bytes. Which operations copy, and which leak, depends on the version of GJS,
// so the rest of the library handles binaries through these functions.

import GLib from 'gi://GLib';
import System from 'system';

import {countGarbage, countUnseen} from './collector.js';

/** Raw data that travels beside the JSON. */
export type Binary = Uint8Array | GLib.Bytes;

/** This many bytes can be copied or written in well under a millisecond, so a step of work may take as many. */
export const STEP_BYTES = 512 * 1024;

/**
 * Before 1.82, calling any GLib method on a GLib.Bytes leaks it for good, while GJS's own `toArray()`
 * is a view. From 1.82 on nothing leaks, and `toArray()` copies.
 */
const BYTES_METHODS_LEAK = System.version < 18200;

/** To free a smaller array costs more than it saves. */
const MIN_FREED_BYTES = 4096;
const SCRATCH_BYTES = 2 * 1024 * 1024;

/** For a GLib.Bytes, the result is a view on old GJS and a copy on new GJS. */
export function toArray(binary: Binary): Uint8Array {
    return binary instanceof Uint8Array ? binary : binary.toArray();
}

export function sizeOf(binary: Binary): number {
    return binary instanceof Uint8Array || BYTES_METHODS_LEAK ? toArray(binary).length : binary.get_size();
}

/**
 * Makes an array of zeros. The buffer is made first because optimised code would make the array without one, and then
 * copy all of it when its buffer is first needed.
 */
export function allocate(length: number): Uint8Array {
    countGarbage(length);
    return new Uint8Array(new ArrayBuffer(length));
}

let scratch: WeakRef<Uint8Array> | undefined;

/** Lends an array of at least this length, until the next call. Memory that is used again costs no page faults. */
export function borrow(length: number): Uint8Array {
    let array = scratch?.deref();
    if (!array || array.length < length) {
        array = allocate(Math.max(length, SCRATCH_BYTES));
        scratch = new WeakRef(array);
    }
    return array;
}

/**
 * Frees a copy that GJS has made, so that the next one reuses its memory. On old GJS the array may be a view of memory
 * that is still in use, so it is left alone.
 */
export function free(array: Uint8Array): void {
    if (!BYTES_METHODS_LEAK && array.length >= MIN_FREED_BYTES)
        Reflect.get(array.buffer, 'transfer')?.call(array.buffer, 0);
}

/** Copies a binary into `target` at an offset, and returns its length. */
export function copyInto(target: Uint8Array, offset: number, binary: Binary): number {
    const array = toArray(binary), {length} = array;
    target.set(array, offset);
    if (array !== binary)
        free(array);
    return length;
}

/** A copy on a buffer that holds nothing else. */
export function copyOf(array: Uint8Array): Uint8Array {
    const copy = allocate(array.length);
    copy.set(array);
    return copy;
}

/** Copies a part of a mapped file, as it is now. */
export function copyOut(file: Binary, offset: number, length: number): Uint8Array {
    const part = slice(file, offset, length);
    const array = part instanceof Uint8Array ? part.slice() : part.toArray();
    countGarbage(array.length);
    Reflect.deleteProperty(array, 'toString'); // GJS adds its own, which decodes the bytes as UTF-8.
    return array;
}

/** A part of a binary, which shares its memory. */
export function slice(binary: Binary, offset: number, length: number): Binary {
    if (binary instanceof Uint8Array || BYTES_METHODS_LEAK)
        return toArray(binary).subarray(offset, offset + length);

    // Depending on GLib's version, this is a method or a constructor.
    const method = binary as {new_from_bytes?(offset: number, length: number): GLib.Bytes};
    return method.new_from_bytes?.(offset, length) ?? GLib.Bytes.new_from_bytes(binary, offset, length);
}

/**
 * Gives a binary as a GLib.Bytes. A small part of a mapped file is copied, because it would keep the mapping alive, and
 * a process may hold only some 65,000 of those.
 */
export function toBytes(binary: Binary): GLib.Bytes {
    if (binary instanceof GLib.Bytes && sizeOf(binary) >= STEP_BYTES)
        return binary;
    countUnseen(sizeOf(binary));
    return new GLib.Bytes(toArray(binary));
}

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', {fatal: true});

/**
 * Encodes text as UTF-8. Returns null if `toText` would not give the same text back, which is so if it begins with a
 * byte order mark or has a lone surrogate.
 */
export function fromText(text: string): Uint8Array | null {
    // The second pattern finds lone surrogates. It is slow, so it is tried only on text that has any surrogate.
    if (text[0] === '\ufeff' || (/[\ud800-\udfff]/.test(text) && /\p{Cs}/u.test(text)))
        return null;
    // The encoder's own `encode` is much slower than this.
    const room = borrow(3 * text.length);
    const {written} = encoder.encodeInto(text, room);
    return copyOf(room.subarray(0, written));
}

export function toText(binary: Binary): string {
    const array = toArray(binary), text = decoder.decode(array);
    if (array !== binary)
        free(array);
    return text;
}

/** Gives a binary as an ArrayBuffer of its own. If that takes a copy, it yields after each short step of it. */
export function* toBuffer(binary: Binary): Generator<void, ArrayBufferLike> {
    const whole = BYTES_METHODS_LEAK ? toArray(binary) : binary;
    if (whole instanceof Uint8Array && whole.length === whole.buffer.byteLength)
        return whole.buffer;

    const array = allocate(sizeOf(binary));
    for (let offset = 0; offset < array.length; offset += STEP_BYTES) {
        copyInto(array, offset, slice(binary, offset, Math.min(STEP_BYTES, array.length - offset)));
        yield;
    }
    return array.buffer;
}

/** Whether a part of a mapped file, from `slice`, now has these bytes. Unlike `toArray`, this copies nothing. */
export function hasBytes(binary: Binary, bytes: Uint8Array): boolean {
    return binary instanceof Uint8Array ? binary.every((byte, i) => byte === bytes[i]) : binary.equal(bytes);
}
