// A payload is a list of values in the form in which it travels between the host and a worker. `pack` makes one, and
// `unpack` gives the values back. Small values become one string of JSON. Larger ones, and those with binary data,
// become lines of JSON with binaries beside them. The largest go through temporary files, as files.ts describes.

import {badData, describe} from '../common/errors.js';
import {Ascii, copyOf, isAscii} from '../platform/bytes.js';
import {decode, type Decoding} from '../values/decode.js';
import {encode} from '../values/encode.js';
import {LINE_SIZE, type Step} from '../values/format.js';
import {PayloadFiles, ReceivedFiles} from './files.js';
import {maxBytes, type Parts} from './frames.js';

/**
 * A payload that may take up more than this goes through files. Below it, to make and map files costs more than the
 * copies that they save. With its framing, a payload of this size must stay within MAX_LINE_BYTES.
 */
const MAX_INLINE_BYTES = 1536 * 1024;

/** A lone Uint8Array or ASCII string of up to this size is packed without lines, and so cannot go through files. */
export const MAX_SIMPLE_BYTES = 512 * 1024;

/** A longer string that is all of a payload is cheaper to send as a binary than as JSON, if it is ASCII. */
const MAX_JSON_ASCII = 8 * 1024;

/** What a task has in place of its payload once it has ended. */
export const NO_PAYLOAD = '';

/** Values that are ready to send. A string is the JSON text of a ReceivedPayload. */
export type Payload = string | Parts & {size: number} | PayloadFiles;

/** Values as they arrive. An array is the values themselves, and the other forms have yet to be unpacked. */
export type ReceivedPayload = unknown[] | {steps: Step[]} | Parts | ReceivedFiles;

/** Packs the commonest values without the cost of an encoder. Returns null for any other value. */
function packSimple(value: unknown): Payload | null {
    if (value === undefined)
        return '[]';
    if (value === null || (typeof value === 'number' && Number.isInteger(value) && !Object.is(value, -0)))
        return `[${value}]`;
    if (typeof value === 'string') {
        if (value.length > MAX_JSON_ASCII && value.length <= MAX_SIMPLE_BYTES && isAscii(value))
            return {lines: [], binaries: [new Ascii(value)], size: value.length};
        return value.length <= LINE_SIZE ? JSON.stringify([value]) : null;
    }

    const isUint8Array = ArrayBuffer.isView(value) && Object.getPrototypeOf(value) === Uint8Array.prototype;
    if (isUint8Array && value.byteLength > 0 && value.byteLength <= MAX_SIMPLE_BYTES)
        return {lines: [], binaries: [value as Uint8Array], size: value.byteLength};
    return null;
}

/**
 * Throws BAD_DATA if a value cannot be sent, with a path that starts from that value's entry in `names`. The payload
 * may share memory with the values, so either send it before they can change, or `copy` it. `onLarge` is
 * called now and then while large values are packed.
 */
export function pack(values: unknown[], names: string[], onLarge?: () => void): Payload {
    const simple = values.length === 1 && packSimple(values[0]);
    if (simple)
        return simple;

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
    const size = lines.reduce((sum, line) => sum + line.length, maxBytes(binaries));
    if (maxBytes([...lines, ...binaries]) > MAX_INLINE_BYTES)
        return new PayloadFiles(lines, binaries, size);
    const isOneLine = lines.length === 1 && binaries.length === 0;
    return isOneLine ? `{"steps":${lines[0].slice(0, -1)}}` : {lines, binaries, size};
}

/** Makes the payload independent of the values, by copying the binaries that can change. */
export function copy(payload: Payload): Payload {
    if (typeof payload !== 'string')
        payload.binaries = payload.binaries.map(binary => binary instanceof Uint8Array ? copyOf(binary) : binary);
    return payload;
}

/** About how many bytes the payload takes up. */
export function payloadSize(payload: Payload): number {
    return typeof payload === 'string' ? payload.length : payload.size;
}

/** Closes the files of a payload, sent or received. Anything that has no files is left alone. */
export function discard(payload: unknown): void {
    if (payload instanceof PayloadFiles || payload instanceof ReceivedFiles)
        payload.close();
}

/** Throws BAD_DATA if some of the payload's files did not arrive. */
export function checkArrived(payload: ReceivedPayload): void {
    if (payload instanceof ReceivedFiles && payload.failure)
        throw badData('a large message', payload.failure);
}

/** Parses each line only when it is needed, which keeps the steps of unpacking short. */
function* parse(lines: Iterable<string>): Generator<Step[]> {
    for (const line of lines)
        yield JSON.parse(line) as Step[];
}

/** Rebuilds the values a little at a time, so that the host can draw in between. Throws BAD_DATA if it cannot. */
export function* unpackInSteps(payload: Exclude<ReceivedPayload, unknown[]>): Decoding {
    const isLarge = payload instanceof ReceivedFiles;
    checkArrived(payload);
    try {
        if (isLarge)
            return yield* decode(parse(payload.readLines()), payload.binaryReader());
        const [lines, binaries] = 'steps' in payload ? [[payload.steps], []] : [parse(payload.lines), payload.binaries];
        let taken = 0;
        return yield* decode(lines, () => binaries[taken++]);
    } catch (reason) {
        throw badData(isLarge ? 'a large message' : 'a message', describe(reason));
    }
}

/** Rebuilds the values in one go. Throws BAD_DATA if it cannot. */
export function unpack(payload: ReceivedPayload): unknown[] {
    if (Array.isArray(payload))
        return payload;

    const steps = unpackInSteps(payload);
    for (;;) {
        const {done, value} = steps.next();
        if (done)
            return value;
    }
}
