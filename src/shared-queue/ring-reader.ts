import {map} from '../channel/files.js';
import {FrameDecoder} from '../channel/frames.js';
import {Form} from '../channel/messages.js';
import type {Place} from '../channel/messages.js';
import type {ReceivedPayload} from '../channel/payload.js';
import {epochBytes} from './ticket.js';
import {copyOut, free, hasBytes, sizeOf, slice, toText} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';

/** Each copy has a cost of its own, so with data of up to `small` bytes we copy what follows it, for later tasks. */
const WINDOW = {small: 4096, bytes: 32 * 1024};

/** The worker's end of the shared queue's file: see shared-queue/ring-writer.ts. */
export class RingReader {
    readonly #file: Binary;
    readonly #fileEpoch: Binary;
    readonly #frames = new FrameDecoder();
    #epoch = {number: 0, bytes: epochBytes(0)};
    #window: {batch: number; offset: number; bytes: Uint8Array} | null = null;

    constructor(fd: number) {
        const mapping = map(fd, false);
        this.#file = slice(mapping, 0, sizeOf(mapping));
        this.#fileEpoch = slice(this.#file, 0, this.#epoch.bytes.length);
    }

    hasEpoch(epoch: number): boolean {
        if (epoch !== this.#epoch.number)
            this.#epoch = {number: epoch, bytes: epochBytes(epoch)};
        return hasBytes(this.#fileEpoch, this.#epoch.bytes);
    }

    /** Call it before the ticket is claimed. Until then, its data and the rest of its batch stay as they are. */
    copy([, offset, length, batch, end]: Place): Uint8Array {
        if (length > WINDOW.small)
            return copyOut(slice(this.#file, offset, length));

        let window = this.#window;
        if (window?.batch !== batch || offset + length > window.offset + window.bytes.length) {
            const bytes = copyOut(slice(this.#file, offset, Math.min(end - offset, WINDOW.bytes)));
            window = this.#window = {batch, offset, bytes};
        }
        return window.bytes.subarray(offset - window.offset, offset - window.offset + length);
    }

    /** Only for a copy whose ticket has not been revoked: any other may have been written over. */
    read(form: number, bytes: Uint8Array): ReceivedPayload {
        const isOwn = bytes.length > WINDOW.small;
        if (form === Form.BYTES)
            return [isOwn ? bytes : bytes.slice()];

        if (form === Form.MESSAGE)
            this.#frames.feed(bytes);
        const payload = form === Form.JSON ? JSON.parse(toText(bytes)) : this.#frames.next()![1];
        if (isOwn)
            free(bytes);
        return payload;
    }
}
