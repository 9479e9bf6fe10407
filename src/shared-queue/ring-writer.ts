// The host's end of the ring: the file that holds the counters, and the data that is too large for tickets.
//
// The data is written in the order of the tickets, and starts over at the front of the file when there is room there,
// so it forms a ring. A worker copies a task's data before it claims the ticket. Everything before the data of the
// oldest unclaimed ticket is therefore free.
//
// The data of the tickets that are queued together is a batch. It is gathered in memory, and written with one call.

import GLib from 'gi://GLib';

import {maxBytes, MAX_LINE_BYTES, writePieces, type Piece} from '../channel/frames.js';
import {TempFile} from '../channel/temp-file.js';
import {attempt} from '../common/errors.js';
import {borrow} from '../platform/bytes.js';
import {counterBytes, RingOffset} from './ticket.js';

/** The file is sparse, so only the pages that have been written take memory. */
const FILE_BYTES = 8 * 1024 * 1024;

/** Once this much is free at the front of the file, the data starts over there. That keeps few pages in use. */
const REUSED_BYTES = 1024 * 1024;

export class RingWriter {
    epoch = 0;
    readonly #file = new TempFile([counterBytes(0, 0)]);
    readonly #size = Math.min(FILE_BYTES, this.#file.maxBytes);
    /** Where the present batch starts in the file, how long it is so far, and how long it may become. */
    #start: number = RingOffset.DATA;
    #length = 0;
    #room = 0;
    #batch: Uint8Array | null = null;

    /** Throws if no file can be made. */
    constructor() {
        while (!this.#file.step());
        try {
            this.#file.stream.truncate(this.#size, null);
        } catch (error) {
            this.close();
            throw error;
        }
    }

    get fd(): number {
        return this.#file.fd;
    }

    /** Where in the file the next data goes. */
    get end(): number {
        return this.#start + this.#length;
    }

    /** Whether the pieces would fit if the file were empty. A limit on the size of files can make it very small. */
    canHold(pieces: Piece[]): boolean {
        return RingOffset.DATA + maxBytes(pieces) <= this.#size;
    }

    /** Revokes every ticket that the host has not heard a claim of. Workers see that at once. */
    advanceEpoch(): void {
        this.#write(RingOffset.EPOCH, counterBytes(++this.epoch));
    }

    setNotices(count: number): void {
        this.#write(RingOffset.NOTICES, counterBytes(count));
    }

    /** Begins a batch. `oldest` is the offset of the oldest unclaimed ticket's data, if there is such a ticket. */
    begin(oldest: number | undefined): void {
        const {end} = this;
        const startsOver = oldest === undefined || (oldest <= end && oldest >= REUSED_BYTES);
        this.#start = startsOver ? RingOffset.DATA : end;
        this.#length = 0;
        // The data stops one byte short of the oldest, so that a full ring cannot be taken for an empty one.
        const limit = oldest !== undefined && oldest > this.#start ? oldest - 1 : this.#size;
        this.#room = Math.min(limit - this.#start, MAX_LINE_BYTES);
    }

    /** Adds one task's data to the batch. Returns its length, or 0 if there is no room for it. */
    add(pieces: Piece[]): number {
        const length = this.#length;
        if (length + maxBytes(pieces) > this.#room)
            return 0;
        this.#batch ??= borrow(this.#room);
        this.#length = writePieces(pieces, this.#batch, length);
        return this.#length - length;
    }

    /** Writes the batch, and says whether that worked. It does not if the file system is full. */
    commit(): boolean {
        const batch = this.#batch?.subarray(0, this.#length);
        this.#batch = null;
        return !batch || attempt(() => this.#write(this.#start, batch)) !== null;
    }

    close(): void {
        this.#file.close();
    }

    #write(offset: number, bytes: Uint8Array): void {
        const {stream} = this.#file;
        stream.seek(offset, GLib.SeekType.SET, null);
        stream.get_output_stream().write_all(bytes, null);
    }
}
