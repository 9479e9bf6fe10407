import GLib from 'gi://GLib';
import System from 'system';

/** Raw data that travels beside the JSON. */
export type Binary = Uint8Array | GLib.Bytes;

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

/** Copies nothing. */
export function slice(binary: Binary, offset: number, length: number): Binary {
    if (binary instanceof Uint8Array || BYTES_METHODS_LEAK)
        return toArray(binary).subarray(offset, offset + length);

    // Depending on GLib's version, this is a method or a constructor.
    const method = binary as {new_from_bytes?(offset: number, length: number): GLib.Bytes};
    return method.new_from_bytes?.(offset, length) ?? GLib.Bytes.new_from_bytes(binary, offset, length);
}
