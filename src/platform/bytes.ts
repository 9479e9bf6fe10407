// Binary data, as a Uint8Array, a GLib.Bytes or ASCII text. Which operations copy, and which leak, depends on the
// version of GJS, so the rest of the library handles binaries through these functions.

import GLib from 'gi://GLib';
import System from 'system';

import {countGarbage, countUnseen} from './collector.js';

/** Text whose characters are its bytes. A string cannot change, so it needs no copy until it is written. */
export class Ascii {
    readonly text: string;

    constructor(text: string) {
        this.text = text;
    }
}

export type Bytes = Uint8Array | GLib.Bytes;

/** Raw data that travels beside the JSON. */
export type Binary = Bytes | Ascii;

/** This many bytes can be copied or written in well under a millisecond, so a step of work may take as many. */
export const STEP_BYTES = 512 * 1024;

/**
 * Before 1.82, GJS's own `toArray()` gives a view of a GLib.Bytes, and from then on a copy. Where it is a view we use
 * nothing else, since before 1.74.3 and 1.76.1 any GLib method leaks the GLib.Bytes that it is called on.
 */
const ARRAYS_ARE_VIEWS = System.version < 18200;

/** To free a smaller array costs more than it saves. */
const MIN_FREED_BYTES = 4096;
const SCRATCH_BYTES = 2 * 1024 * 1024;

/** The encoder is seven times slower if the text and the target are not aligned alike, to this many bytes. */
const WORD_BYTES = 8;

export const NOT_ASCII = /[\x80-\uffff]/;

export const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', {fatal: true});

/** For a GLib.Bytes, the result is a view on old GJS and a copy on new GJS. */
export function toArray(binary: Binary): Uint8Array {
    if (binary instanceof Ascii)
        return encoder.encode(binary.text);
    return binary instanceof Uint8Array ? binary : binary.toArray();
}

export function sizeOf(binary: Binary): number {
    if (binary instanceof Ascii)
        return binary.text.length;
    return binary instanceof Uint8Array || ARRAYS_ARE_VIEWS ? toArray(binary).length : binary.get_size();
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
    if (!ARRAYS_ARE_VIEWS && array.length >= MIN_FREED_BYTES)
        (array.buffer as {transfer?(length: number): unknown}).transfer?.(0);
}

/** All but the text's first word is encoded at an aligned place, and then moved up to make room for that word. */
function writeAscii(target: Uint8Array, offset: number, text: string): number {
    const rest = text.slice(WORD_BYTES), aligned = Math.ceil(offset / WORD_BYTES) * WORD_BYTES;
    encoder.encodeInto(rest, target.subarray(aligned));
    target.copyWithin(offset + WORD_BYTES, aligned, aligned + rest.length);
    encoder.encodeInto(text.slice(0, WORD_BYTES), target.subarray(offset));
    return text.length;
}

/** Copies a binary into `target` at an offset, and returns its length. */
export function copyInto(target: Uint8Array, offset: number, binary: Binary): number {
    if (binary instanceof Ascii)
        return writeAscii(target, offset, binary.text);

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
export function copyOut(file: Bytes, offset: number, length: number): Uint8Array {
    const part = slice(file, offset, length);
    const array = part instanceof Uint8Array ? part.slice() : part.toArray();
    countGarbage(array.length);
    Reflect.deleteProperty(array, 'toString'); // GJS adds its own, which decodes the bytes as UTF-8.
    return array;
}

/** A part of a binary, which shares its memory. Text has none to share, so a part of it is lent as by `borrow`. */
export function slice(binary: Binary, offset: number, length: number): Bytes {
    if (binary instanceof Ascii)
        return lendUtf8(binary.text.slice(offset, offset + length));
    if (binary instanceof Uint8Array || ARRAYS_ARE_VIEWS)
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

/** Encodes text, and lends the bytes as `borrow` does. The encoder's own `encode` is much slower. */
function lendUtf8(text: string): Uint8Array {
    const room = borrow(3 * text.length);
    return room.subarray(0, encoder.encodeInto(text, room).written);
}

/** To encode ASCII is faster than to search all of it. Other text is slow to encode, but mostly shows itself early. */
export function isAscii(text: string): boolean {
    return !NOT_ASCII.test(text.slice(0, 512)) && lendUtf8(text).length === text.length;
}

/**
 * Gives text as a binary in UTF-8. Returns null if `toText` would not give the same text back, which is so if it begins
 * with a byte order mark or has a lone surrogate.
 */
export function fromText(text: string): Ascii | Uint8Array | null {
    const bytes = lendUtf8(text);
    if (bytes.length === text.length)
        return new Ascii(text);
    // The second pattern finds lone surrogates. It is slow, so it is tried only on text that has any surrogate.
    return text[0] === '\ufeff' || (/[\ud800-\udfff]/.test(text) && /\p{Cs}/u.test(text)) ? null : copyOf(bytes);
}

export function toText(binary: Binary): string {
    if (binary instanceof Ascii)
        return binary.text;

    const array = toArray(binary), text = decoder.decode(array);
    if (array !== binary)
        free(array);
    return text;
}

/** Gives a binary as an ArrayBuffer of its own. If that takes a copy, it yields after each short step of it. */
export function* toBuffer(binary: Binary): Generator<void, ArrayBufferLike> {
    const whole = ARRAYS_ARE_VIEWS ? toArray(binary) : binary;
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
export function hasBytes(binary: Bytes, bytes: Uint8Array): boolean {
    return binary instanceof Uint8Array ? binary.every((byte, i) => byte === bytes[i]) : binary.equal(bytes);
}
