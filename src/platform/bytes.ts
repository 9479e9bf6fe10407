import GLib from 'gi://GLib';
import System from 'system';

import {countGarbage, countUnseen} from './collector.js';

/** Raw data that travels beside the JSON. */
export type Binary = Uint8Array | GLib.Bytes;

/** So much is copied or written in well under a millisecond. */
export const STEP_BYTES = 512 * 1024;

/**
 * Before 1.82, calling any GLib method on a GLib.Bytes leaks it for good, while GJS's own `toArray()`
 * is a view. From 1.82 on nothing leaks, and `toArray()` copies.
 */
const BYTES_METHODS_LEAK = System.version < 18200;

const MIN_FREED_BYTES = 4096;
const SCRATCH_BYTES = 2 * 1024 * 1024;

export function toArray(binary: Binary): Uint8Array {
    return binary instanceof Uint8Array ? binary : binary.toArray();
}

export function sizeOf(binary: Binary): number {
    return binary instanceof Uint8Array || BYTES_METHODS_LEAK ? toArray(binary).length : binary.get_size();
}

/** Optimised code makes an array of a given length without a buffer, and copies it all when one is first needed. */
export function allocate(length: number): Uint8Array {
    countGarbage(length);
    return new Uint8Array(new ArrayBuffer(length));
}

let scratch: WeakRef<Uint8Array> | undefined;

/** Room for this much, until the next call. Memory that is used again costs no page faults. */
export function borrow(length: number): Uint8Array {
    let array = scratch?.deref();
    if (!array || array.length < length)
        scratch = new WeakRef(array = allocate(Math.max(length, SCRATCH_BYTES)));
    return array;
}

/** Frees a copy that GJS has made, so that the next one reuses its memory. On old GJS it may be a view. */
export function free(array: Uint8Array): void {
    if (!BYTES_METHODS_LEAK && array.length >= MIN_FREED_BYTES)
        Reflect.get(array.buffer, 'transfer')?.call(array.buffer, 0);
}

/** Copies a part of a mapped file, as it is now. */
export function copyOut(file: Binary, offset: number, length: number): Uint8Array {
    const part = slice(file, offset, length);
    const array = part instanceof Uint8Array ? part.slice() : part.toArray();
    countGarbage(array.length);
    Reflect.deleteProperty(array, 'toString'); // GJS adds its own, which decodes the bytes as UTF-8.
    return array;
}

/** Copies nothing. */
export function slice(binary: Binary, offset: number, length: number): Binary {
    if (binary instanceof Uint8Array || BYTES_METHODS_LEAK)
        return toArray(binary).subarray(offset, offset + length);

    // Depending on GLib's version, this is a method or a constructor.
    const method = binary as {new_from_bytes?(offset: number, length: number): GLib.Bytes};
    return method.new_from_bytes?.(offset, length) ?? GLib.Bytes.new_from_bytes(binary, offset, length);
}

/** A small part of a mapped file is copied, because a process may hold only some 65,000 mappings. */
export function toBytes(binary: Binary): GLib.Bytes {
    if (binary instanceof GLib.Bytes && sizeOf(binary) >= STEP_BYTES)
        return binary;
    countUnseen(sizeOf(binary));
    return new GLib.Bytes(toArray(binary));
}

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', {fatal: true});

/** Null for text that `toText` would not give back: with a byte order mark first, or with a lone surrogate. */
export function fromText(text: string): Uint8Array | null {
    // The first pattern only spares most text the second, which is slow. So is the encoder's own `encode`.
    if (text[0] === '\ufeff' || (/[\ud800-\udfff]/.test(text) && /\p{Cs}/u.test(text)))
        return null;
    const room = borrow(3 * text.length), written = encoder.encodeInto(text, room).written!;
    const bytes = allocate(written);
    bytes.set(room.subarray(0, written));
    return bytes;
}

export function toText(binary: Binary): string {
    const array = toArray(binary), text = decoder.decode(array);
    if (array !== binary)
        free(array);
    return text;
}

/** Yields after each short step of copying. */
export function* toBuffer(binary: Binary): Generator<void, ArrayBufferLike> {
    const whole = BYTES_METHODS_LEAK ? toArray(binary) : binary;
    if (whole instanceof Uint8Array && whole.length === whole.buffer.byteLength)
        return whole.buffer;

    const array = allocate(sizeOf(binary));
    for (let offset = 0; offset < array.length; offset += STEP_BYTES) {
        const part = toArray(slice(binary, offset, Math.min(STEP_BYTES, array.length - offset)));
        array.set(part, offset);
        free(part);
        yield;
    }
    return array.buffer;
}
