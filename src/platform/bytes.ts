import GLib from 'gi://GLib';
import System from 'system';

/** Raw data that travels beside the JSON. */
export type Binary = Uint8Array | GLib.Bytes;

/** So much is copied or written in well under a millisecond. */
export const STEP_BYTES = 512 * 1024;

/**
 * Before 1.82, calling any GLib method on a GLib.Bytes leaks it for good, while GJS's own `toArray()`
 * is a view. From 1.82 on nothing leaks, and `toArray()` copies.
 */
const BYTES_METHODS_LEAK = System.version < 18200;

export function toArray(binary: Binary): Uint8Array {
    return binary instanceof Uint8Array ? binary : binary.toArray();
}

export function sizeOf(binary: Binary): number {
    return binary instanceof Uint8Array || BYTES_METHODS_LEAK ? toArray(binary).length : binary.get_size();
}

/** Optimised code makes an array of a given length without a buffer, and copies it all when one is first needed. */
export function allocate(length: number): Uint8Array {
    return new Uint8Array(new ArrayBuffer(length));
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
    return binary instanceof Uint8Array || sizeOf(binary) < STEP_BYTES ? new GLib.Bytes(toArray(binary)) : binary;
}

/** Yields after each short step of copying. */
export function* toBuffer(binary: Binary): Generator<void, ArrayBufferLike> {
    if (BYTES_METHODS_LEAK && binary instanceof GLib.Bytes)
        return binary.toArray().buffer;

    const array = allocate(sizeOf(binary));
    for (let offset = 0; offset < array.length; offset += STEP_BYTES) {
        const part = toArray(slice(binary, offset, Math.min(STEP_BYTES, array.length - offset)));
        array.set(part, offset);
        if (!BYTES_METHODS_LEAK)
            Reflect.get(part.buffer, 'transfer')?.call(part.buffer, 0); // Frees this copy now, so that the next one reuses its memory.
        yield;
    }
    return array.buffer;
}
