import GLib from 'gi://GLib';

import {sizeOf, toArray} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';
import {decode} from '../values/decode.js';
import {badData, encode, TOO_LARGE} from '../values/encode.js';
import {describe} from '../common/errors.js';
import {arePlain} from '../values/plain.js';
import {PayloadFiles} from './files.js';
import {MAX_MESSAGE_BYTES} from '../values/format.js';
import type {Encoded} from '../values/format.js';

/** Anything larger goes through a file, which keeps the socket free for cancellations. */
const MAX_INLINE = 32 * 1024;

/** A committed payload holds descriptors while it waits, so only a few large ones are. */
const MAX_COMMITTED = 4;
const MIN_COMMIT_BYTES = 1024 * 1024;
const committed = new Set<PayloadFiles>();

/** Values ready to send: the JSON text of an inline ReceivedPayload, the parts of a PayloadFiles, or one that is written. */
export type Payload = string | Binary[] | PayloadFiles;

/** Values as they arrive. */
export type ReceivedPayload =
    | unknown[]
    | Encoded & {base64?: string[]}
    /** How many descriptors were sent, and what went wrong. The receiving channel adds the parts; the first is JSON. */
    | {files: number; failure?: string; parts?: Binary[]};

/**
 * Throws BAD_DATA, with a path that starts from the value's name. The payload may share memory with
 * the values: write it before they can change, or take a `snapshot`.
 */
export function pack(values: unknown[], names: string[]): Payload {
    const {encoded, binaries} = arePlain(values) ? {encoded: null, binaries: []} : encode(values, names);
    let json;
    try {
        json = JSON.stringify(encoded ?? values);
    } catch (error) {
        throw badData(names[0], `${describe(error)}; perhaps ${TOO_LARGE}`);
    }

    if (binaries.length === 0 && json.length <= MAX_INLINE)
        return json;

    const binarySize = binaries.reduce((sum, binary) => sum + sizeOf(binary), 0);
    if (json.length + binarySize <= MAX_INLINE) {
        const base64 = binaries.map(binary => GLib.base64_encode(toArray(binary)));
        return JSON.stringify({...encoded, base64});
    }

    const text = json.length + binarySize <= MAX_MESSAGE_BYTES ? new TextEncoder().encode(json) : null;
    if (!text || text.length + binarySize > MAX_MESSAGE_BYTES)
        throw badData(names[0], TOO_LARGE);
    return [text, ...binaries];
}

/** A payload that no longer depends on the packed values. GLib.Bytes cannot change, so it is not copied. */
export function snapshot(payload: Payload): Payload {
    return Array.isArray(payload) ? payload.map((part, i) => isBorrowed(part, i) ? part.slice() : part) : payload;
}

/** Like `snapshot`, but a large copy goes straight into its files, which saves a second one. Call `discard` afterwards. */
export function commit(payload: Payload): Payload {
    if (!Array.isArray(payload) || committed.size >= MAX_COMMITTED)
        return snapshot(payload);

    const files = new PayloadFiles(payload);
    if (payload.some((part, i) => isBorrowed(part, i) && part.length > files.size / 2 && part.length > MIN_COMMIT_BYTES)) {
        try {
            while (!files.step());
            committed.add(files);
            return files;
        } catch {
            files.close(); // There may be room by the time it is sent.
        }
    }
    return snapshot(payload);
}

export function discard(payload: Payload): void {
    if (payload instanceof PayloadFiles && committed.delete(payload))
        payload.close();
}

/** The first part is the JSON, which is ours. */
function isBorrowed(part: Binary, index: number): part is Uint8Array {
    return index > 0 && part instanceof Uint8Array;
}

/** The values that were packed. Throws BAD_DATA if they did not make it across. */
export function unpack(payload: ReceivedPayload): unknown[] {
    if (Array.isArray(payload))
        return payload;
    if ('trees' in payload)
        return decode(payload, payload.base64?.map(text => GLib.base64_decode(text)) ?? []);
    if (!payload.parts)
        throw badData('a large message', payload.failure!);

    const [text, ...binaries] = payload.parts;
    const inner = JSON.parse(new TextDecoder().decode(toArray(text)));
    return Array.isArray(inner) ? inner : decode(inner, binaries);
}
