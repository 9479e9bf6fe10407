// Values on their way: as text, as text with binaries beside it, or if they are large, in files.

import GLib from 'gi://GLib';

import {badData, describe} from '../common/errors.js';
import {allocate, sizeOf, STEP_BYTES} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';
import {decode} from '../values/decode.js';
import type {Decoding} from '../values/decode.js';
import {encode} from '../values/encode.js';
import {LINE_SIZE} from '../values/format.js';
import type {Step} from '../values/format.js';
import {PayloadFiles, ReceivedFiles} from './files.js';
import type {Parts} from './frames.js';

/** Anything larger, in characters and bytes, goes through files. */
const MAX_INLINE = 512 * 1024;

/** A written payload holds descriptors while it waits, so only a few are written early. */
export const MAX_WRITTEN_EARLY = 4;
const writtenEarly = new Set<PayloadFiles>();

/** Values ready to send. A string is the JSON text of a ReceivedPayload. */
export type Payload = string | Parts & {size: number} | PayloadFiles;

/** Values as they arrive. */
export type ReceivedPayload = unknown[] | {steps: Step[]} | Parts<Uint8Array> | ReceivedFiles;

function totalSize(binaries: Binary[]): number {
    return binaries.reduce((sum, binary) => sum + sizeOf(binary), 0);
}

function isBareBytes(value: unknown): value is Uint8Array {
    const isExact = ArrayBuffer.isView(value) && Object.getPrototypeOf(value) === Uint8Array.prototype;
    return isExact && value.byteLength > 0 && value.byteLength <= MAX_INLINE;
}

/**
 * Throws BAD_DATA, with a path that starts from the value's name. The payload may share memory with
 * the values: write it before they can change, or `copy` or `detach` it.
 */
export function pack(values: unknown[], names: string[], onLarge?: () => void): Payload {
    // The commonest cases need no encoder.
    const [first] = values;
    if (values.length === 1 && first === undefined)
        return '[]';
    if (values.length === 1 && (first === null || (Number.isInteger(first) && !Object.is(first, -0))))
        return `[${first}]`;
    if (values.length === 1 && typeof first === 'string' && first.length <= LINE_SIZE)
        return JSON.stringify(values);
    if (values.length === 1 && isBareBytes(first))
        return {lines: [], binaries: [first], size: first.length};

    const encoded = encode(values, names, onLarge);
    let lines;
    try {
        if (!encoded)
            return JSON.stringify(values);
        lines = encoded.lines.map(steps => `${JSON.stringify(steps)}\n`);
    } catch (error) {
        throw badData(names[0], describe(error));
    }

    const {binaries} = encoded;
    const size = lines.reduce((sum, line) => sum + line.length, totalSize(binaries));
    if (size > MAX_INLINE)
        return new PayloadFiles(lines, binaries, size);
    return lines.length + binaries.length === 1 ? `{"steps":${lines[0].slice(0, -1)}}` : {lines, binaries, size};
}

function copyArray(binary: Binary): Binary {
    if (binary instanceof GLib.Bytes)
        return binary;
    const array = allocate(binary.length);
    array.set(binary);
    return array;
}

/** Makes the payload independent of the values. */
export function copy(payload: Payload): Payload {
    if (typeof payload !== 'string')
        payload.binaries = payload.binaries.map(copyArray);
    return payload;
}

/**
 * The same, but it may write the files now. That saves a copy of typed arrays, and with `isUrgent` lets them
 * go out without the main loop. A large GLib.Bytes is always left to be written in steps.
 */
export function detach(payload: Payload, isUrgent: boolean): Payload {
    if (!(payload instanceof PayloadFiles) || writtenEarly.size >= MAX_WRITTEN_EARLY)
        return copy(payload);

    const inBytes = totalSize(payload.binaries.filter(binary => binary instanceof GLib.Bytes));
    try {
        if (inBytes <= STEP_BYTES && (isUrgent || totalSize(payload.binaries) - inBytes > payload.size / 2)) {
            while (!payload.step());
            writtenEarly.add(payload);
        }
    } catch {
        payload.closeFiles(); // There may be room by the time it is sent.
    }
    return copy(payload);
}

/** Closes its files, if it has any. */
export function discard(payload: unknown): void {
    if (payload instanceof PayloadFiles || payload instanceof ReceivedFiles) {
        writtenEarly.delete(payload as PayloadFiles);
        payload.close();
    }
}

function* parse(lines: string[]): Generator<Step[]> {
    for (const line of lines)
        yield JSON.parse(line);
}

/** Throws BAD_DATA if some of its files did not come. */
export function checkArrived(payload: ReceivedPayload): void {
    if (payload instanceof ReceivedFiles && payload.failure)
        throw badData('a large message', payload.failure);
}

/** Throws BAD_DATA if the values did not make it across. */
export function* unpackInSteps(payload: Exclude<ReceivedPayload, unknown[]>): Decoding {
    const isLarge = payload instanceof ReceivedFiles;
    checkArrived(payload);
    try {
        if (isLarge)
            return yield* payload.decode();
        if ('steps' in payload)
            return yield* decode([payload.steps]);
        let taken = 0;
        return yield* decode(parse(payload.lines), () => payload.binaries[taken++]);
    } catch (reason) {
        throw badData(isLarge ? 'a large message' : 'a message', describe(reason));
    }
}

/** The same, in one go. */
export function unpack(payload: ReceivedPayload): unknown[] {
    if (Array.isArray(payload))
        return payload;

    for (const steps = unpackInSteps(payload); ;) {
        const {done, value} = steps.next();
        if (done)
            return value;
    }
}
