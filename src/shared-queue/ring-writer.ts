import GLib from 'gi://GLib';

import {maxBytes, MAX_LINE_BYTES, writePieces} from '../channel/frames.js';
import type {Piece} from '../channel/frames.js';
import {TempFile} from '../channel/temp-file.js';
import {epochBytes} from './ticket.js';
import {borrow} from '../platform/bytes.js';

/** Only the pages that have been written take memory. */
const FILE_BYTES = 8 * 1024 * 1024;

/** After the epoch. */
const DATA_START = 4;

/** Once this much is free at the start, writing goes on from there. */
const REUSED_BYTES = 1024 * 1024;

/**
 * The host's end of the shared queue's file. The data in it is a ring, in the order of the tickets. A worker
 * copies a task's data before it claims the ticket, so all that is before the oldest unclaimed one is free.
 */
export class RingWriter {
    epoch = 0;
    readonly #file = new TempFile([epochBytes(0)]);
    readonly #size = Math.min(FILE_BYTES, this.#file.maxBytes);
    /** The batch starts here, has this length so far, and may grow to `room`. */
    #start = DATA_START;
    #length = 0;
    #room = 0;
    #batch: Uint8Array | null = null;

    /** Throws if no file can be made. */
    constructor() {
        while (!this.#file.step());
        try {
            this.#file.stream!.truncate(this.#size, null);
        } catch (error) {
            this.close();
            throw error;
        }
    }

    get fd(): number {
        return this.#file.fd;
    }

    /** Whether the pieces could be added if nothing else were in the file. */
    canHold(pieces: Piece[]): boolean {
        return DATA_START + maxBytes(pieces) <= this.#size;
    }

    /** Where the next data goes. */
    get end(): number {
        return this.#start + this.#length;
    }

    /** Every ticket so far is void from the moment that this returns. */
    advanceEpoch(): void {
        this.#write(0, epochBytes(++this.epoch));
    }

    /** Begins a batch. `oldest` is the offset of the oldest unclaimed ticket, if there is one. */
    begin(oldest: number | undefined): void {
        const {end} = this;
        const startsOver = oldest === undefined || (oldest <= end && oldest >= REUSED_BYTES);
        this.#start = startsOver ? DATA_START : end;
        this.#length = 0;
        const limit = oldest !== undefined && oldest > this.#start ? oldest - 1 : this.#size;
        this.#room = Math.min(limit - this.#start, MAX_LINE_BYTES);
    }

    /** Returns their length, or 0 if there is no room. */
    add(pieces: Piece[]): number {
        const length = this.#length;
        if (length + maxBytes(pieces) > this.#room)
            return 0;
        this.#length = writePieces(pieces, this.#batch ??= borrow(this.#room), length);
        return this.#length - length;
    }

    /** Writes the batch, and says whether that worked. */
    commit(): boolean {
        try {
            if (this.#batch)
                this.#write(this.#start, this.#batch.subarray(0, this.#length));
            return true;
        } catch {
            return false;
        } finally {
            this.#batch = null;
        }
    }

    close(): void {
        this.#file.close();
    }

    #write(offset: number, bytes: Uint8Array): void {
        const stream = this.#file.stream!;
        stream.seek(offset, GLib.SeekType.SET, null);
        stream.get_output_stream().write_all(bytes, null);
    }
}
