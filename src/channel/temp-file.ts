// A temporary file whose descriptor is passed to another process. Only this user can read it, and it is unlinked as
// soon as it is made, so nothing is left behind however the process ends.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {attempt, describe, isIoError} from '../common/errors.js';
import {encoder, sizeOf, slice, STEP_BYTES} from '../platform/bytes.js';
import {descriptorOf} from '../platform/descriptors.js';
import {tempFolders} from '../platform/environment.js';
import {limitOn} from '../platform/proc.js';
import {spaceIn} from '../platform/room.js';
import {maxBytes, type Piece} from './frames.js';

/** A call of write() takes about as long as to copy this many bytes. Counting it keeps a step of small pieces short. */
const CALL_BYTES = 4096;

function exactBytes(pieces: Piece[]): number {
    return maxBytes(pieces.map(piece => typeof piece === 'string' ? encoder.encode(piece) : piece));
}

/** The file is written in short steps. If a folder is missing or full, it starts again in the next one. */
export class TempFile {
    /** A write past this size would not fail, but kill the process with SIGXFSZ. */
    readonly maxBytes = limitOn('file size');
    /** The size of the largest file system that has turned out to be full. */
    largestFull = 0;

    #stream: Gio.FileIOStream | null = null;
    #pieces: Piece[];
    /** What went wrong in each folder that has been tried. Its length is therefore the index of the present folder. */
    readonly #failures: string[] = [];
    /** The index of the piece that is being written, and how much of that piece is in the file. */
    #piece = 0;
    #offset = 0;

    /** A piece that is a string is never split over steps. Throws if the process may not write so large a file. */
    constructor(pieces: Piece[]) {
        if (this.maxBytes < Infinity && exactBytes(pieces) > this.maxBytes)
            throw new Error(`the limit on the size of files (ulimit -f) is only ${this.maxBytes} bytes`);
        this.#pieces = pieces;
    }

    /** The stream and `fd` can be used from when `step` returns true until `close`. */
    get stream(): Gio.FileIOStream {
        if (!this.#stream)
            throw new Error('a temporary file is not open');
        return this.#stream;
    }

    get fd(): number {
        return descriptorOf(this.stream);
    }

    /** Writes a little, and says whether all is written. Throws when no folder is left, and may then be tried again. */
    step(): boolean {
        if (this.#pieces.length === 0)
            return true;

        const folders = tempFolders();
        const folder = folders[this.#failures.length];
        try {
            return this.#write(folder);
        } catch (error) {
            this.close();
            if (isIoError(error, 'NO_SPACE'))
                this.largestFull = Math.max(this.largestFull, spaceIn(folder, 'size'));
            this.#failures.push(`${folder} (${describe(error)})`);
            if (this.#failures.length < folders.length)
                return false;
            const reasons = this.#failures.splice(0).join(', ');
            throw new Error(`no temporary file could be written in ${reasons}`, {cause: error});
        }
    }

    close(): void {
        attempt(() => this.#stream?.close(null)); // If that fails, the descriptor is released all the same.
        this.#stream = null;
        this.#piece = this.#offset = 0;
    }

    #write(folder: string): boolean {
        if (!this.#stream) {
            const file = Gio.File.new_for_path(`${folder}/gjs-workers-${GLib.uuid_string_random()}`);
            this.#stream = file.create_readwrite(Gio.FileCreateFlags.PRIVATE, null);
            file.delete(null);
        }

        const output = this.#stream.get_output_stream();
        for (let budget = STEP_BYTES; this.#piece < this.#pieces.length; budget -= CALL_BYTES) {
            if (budget <= 0)
                return false;

            const piece = this.#pieces[this.#piece];
            const left = typeof piece === 'string' ? 0 : sizeOf(piece) - this.#offset;
            const written = typeof piece === 'string'
                ? output.write_all(piece, null)[1]
                : output.write_bytes(slice(piece, this.#offset, Math.min(STEP_BYTES, left)), null);
            budget -= written;
            this.#offset += written;
            if (written >= left) {
                this.#piece++;
                this.#offset = 0;
            }
        }
        this.#pieces = [];
        return true;
    }
}
