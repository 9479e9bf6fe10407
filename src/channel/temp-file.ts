import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {sizeOf, slice} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';
import {describe} from '../common/errors.js';

const STEP_BYTES = 512 * 1024;

/** What a call of write() costs, in bytes. */
const CALL_BYTES = 4096;

/** An unlinked private file, written in short steps. A folder that is missing or full gives way to the next. */
export class TempFile {
    private pieces: Binary[];
    private readonly folders = ['/dev/shm', GLib.get_tmp_dir(), GLib.get_user_cache_dir()];
    private readonly failures: string[] = [];
    private stream: Gio.FileIOStream | null = null;
    private piece = 0;
    private offset = 0;

    constructor(pieces: Binary[]) {
        this.pieces = pieces;
    }

    /** Valid from the last `step` until `close`. */
    get fd(): number {
        return (this.stream!.get_output_stream() as Gio.OutputStream & {get_fd(): number}).get_fd();
    }

    /** Returns true once all is written. Throws when no folder is left. */
    step(): boolean {
        try {
            return this.pieces.length === 0 || this.write();
        } catch (error) {
            this.close();
            this.failures.push(`${this.folders.shift()} (${describe(error)})`);
            if (this.folders.length === 0)
                throw new Error(`no temporary file could be written in ${this.failures.join(', ')}`, {cause: error});
            return false;
        }
    }

    close(): void {
        try {
            this.stream?.close(null);
        } catch {
            // The descriptor is released all the same.
        }
        this.stream = null;
        this.piece = this.offset = 0;
    }

    private write(): boolean {
        if (!this.stream) {
            const file = Gio.File.new_for_path(`${this.folders[0]}/gjs-workers-${GLib.uuid_string_random()}`);
            this.stream = file.create_readwrite(Gio.FileCreateFlags.PRIVATE, null);
            file.delete(null);
        }

        const output = this.stream.get_output_stream();
        for (let budget = STEP_BYTES; this.piece < this.pieces.length;) {
            const piece = this.pieces[this.piece];
            const left = sizeOf(piece) - this.offset;
            if (left === 0) {
                this.piece++;
                this.offset = 0;
            } else if (budget > 0) {
                const written = output.write_bytes(slice(piece, this.offset, Math.min(STEP_BYTES, left)), null);
                this.offset += written;
                budget -= written + CALL_BYTES;
            } else {
                return false;
            }
        }
        this.pieces = [];
        return true;
    }
}
