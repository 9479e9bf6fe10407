// A worker's end of the ring, which ring-writer.ts explains. The worker maps the file, and reads from
// it the queue's counters and the data of its tasks.

import {map} from '../channel/files.js';
import {FrameDecoder} from '../channel/frames.js';
import {Form, type Place} from '../channel/messages.js';
import type {ReceivedPayload} from '../channel/payload.js';
import {copyOut, free, hasBytes, sizeOf, slice, toText, type Bytes} from '../platform/bytes.js';
import {COUNTER_BYTES, counterBytes, RingOffset} from './ticket.js';

/**
 * Each copy from the file has a fixed cost, which matters for small data. So when a task has no more than SMALL_BYTES,
 * we copy up to WINDOW_BYTES of its batch, and the tasks that follow it find their data in that window.
 */
const SMALL_BYTES = 4096;
const WINDOW_BYTES = 32 * 1024;

/** Returns a function that says whether one of the ring's counters has a value at this very moment. */
function watchCounter(file: Bytes, offset: number): (value: number) => boolean {
    const counter = slice(file, offset, COUNTER_BYTES);
    let expected = {value: 0, bytes: counterBytes(0)};
    return value => {
        if (value !== expected.value)
            expected = {value, bytes: counterBytes(value)};
        return hasBytes(counter, expected.bytes);
    };
}

export class RingReader {
    readonly hasEpoch: (epoch: number) => boolean;
    readonly hasNotices: (count: number) => boolean;

    readonly #file: Bytes;
    readonly #frames = new FrameDecoder();
    #window: {batch: number; offset: number; bytes: Uint8Array} | null = null;

    constructor(fd: number) {
        const mapping = map(fd, false);
        this.#file = slice(mapping, 0, sizeOf(mapping));
        this.hasEpoch = watchCounter(this.#file, RingOffset.EPOCH);
        this.hasNotices = watchCounter(this.#file, RingOffset.NOTICES);
    }

    /** Copies a task's data. Call it before the ticket is claimed: after that, the host may write over the batch. */
    copy([, offset, length, batch, end]: Place): Uint8Array {
        if (length > SMALL_BYTES)
            return copyOut(this.#file, offset, length);

        let window = this.#window;
        if (window?.batch !== batch || offset + length > window.offset + window.bytes.length) {
            const bytes = copyOut(this.#file, offset, Math.min(end - offset, WINDOW_BYTES));
            window = this.#window = {batch, offset, bytes};
        }
        const start = offset - window.offset;
        return window.bytes.subarray(start, start + length);
    }

    /** Turns a copy into a payload. The ticket must not have been revoked, or the copy may hold another task's data. */
    read(form: number, bytes: Uint8Array): ReceivedPayload {
        const isInWindow = bytes.length <= SMALL_BYTES;
        if (form === Form.BYTES)
            return [isInWindow ? bytes.slice() : bytes];

        if (form === Form.MESSAGE)
            this.#frames.feed(bytes);
        const payload = form === Form.JSON ? JSON.parse(toText(bytes)) as unknown : this.#frames.next()?.[1];
        if (!isInWindow)
            free(bytes);
        return payload as ReceivedPayload;
    }
}
