// Values on their way: in the message itself if they are small, and otherwise in files.

import {badData, describe} from '../common/errors.js';
import {STEP_BYTES} from '../platform/bytes.js';
import {decode} from '../values/decode.js';
import type {Decoding} from '../values/decode.js';
import {encode} from '../values/encode.js';
import type {Step} from '../values/format.js';
import {PayloadFiles, ReceivedFiles} from './files.js';

/** Anything larger goes through files, which keeps the socket free for cancellations. */
const MAX_INLINE = 32 * 1024;

/** A written payload holds descriptors while it waits, so only a few are written early. */
const MAX_WRITTEN_EARLY = 4;
const writtenEarly = new Set<PayloadFiles>();

/** Values ready to send: the JSON text of a ReceivedPayload, or files. */
export type Payload = string | PayloadFiles;

/** Values as they arrive. */
export type ReceivedPayload = unknown[] | {steps: Step[]} | ReceivedFiles;

/**
 * Throws BAD_DATA, with a path that starts from the value's name. The payload may share memory with
 * the values: write it before they can change, or `detach` it.
 */
export function pack(values: unknown[], names: string[]): Payload {
    // The commonest cases need no encoder.
    if (values.length === 1 && (values[0] === undefined || values[0] === null || (Number.isInteger(values[0]) && !Object.is(values[0], -0))))
        return `[${values[0] === undefined ? '' : values[0]}]`;

    const encoded = encode(values, names);
    let lines;
    try {
        if (!encoded) {
            const json = JSON.stringify(values);
            return json.length <= MAX_INLINE ? json : new PayloadFiles([`[["values",[${json},[]]]]\n`], []);
        }
        lines = encoded.lines.map(steps => `${JSON.stringify(steps)}\n`);
    } catch (error) {
        throw badData(names[0], describe(error));
    }
    const isSmall = lines.length === 1 && lines[0].length <= MAX_INLINE && encoded.binaries.length === 0;
    return isSmall ? `{"steps":${lines[0].slice(0, -1)}}` : new PayloadFiles(lines, encoded.binaries);
}

/**
 * Makes the payload independent of the values. To write it now saves a copy of its typed arrays, and with
 * `isUrgent` lets it go out without the main loop. But a large GLib.Bytes is always left to be written in steps.
 */
export function detach(payload: Payload, isUrgent: boolean): Payload {
    if (typeof payload === 'string')
        return payload;

    try {
        if (writtenEarly.size < MAX_WRITTEN_EARLY && payload.binarySize(true) <= STEP_BYTES && (isUrgent || payload.binarySize(false) > payload.size / 2)) {
            while (!payload.step());
            writtenEarly.add(payload);
            return payload;
        }
    } catch {
        // There may be room by the time it is sent.
    }
    payload.copy();
    return payload;
}

export function discard(payload: Payload | ReceivedPayload | undefined): void {
    if (payload instanceof PayloadFiles || payload instanceof ReceivedFiles) {
        writtenEarly.delete(payload as PayloadFiles);
        payload.close();
    }
}

/** Throws BAD_DATA if the values did not make it across. */
export function* unpackInSteps(payload: Exclude<ReceivedPayload, unknown[]>): Decoding {
    const isLarge = payload instanceof ReceivedFiles;
    try {
        return yield* isLarge ? payload.decode() : decode([payload.steps]);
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
