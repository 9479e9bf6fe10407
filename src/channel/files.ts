// A large payload travels as files: the sender writes them, and passes their descriptors. The first
// holds the lines of JSON. A large binary has a file to itself, and so arrives mapped, without a copy.
// The last file holds the other binaries.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {allocate, sizeOf, slice} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';
import {decode} from '../values/decode.js';
import type {Decoding} from '../values/decode.js';
import {LINE_SIZE} from '../values/format.js';
import type {Step} from '../values/format.js';
import {TempFile} from './temp-file.js';

const MIN_OWN_FILE_BYTES = 1024 * 1024;
const MAX_OWN_FILES = 8;
export const MAX_FILES = MAX_OWN_FILES + 2;

function getsOwnFile(length: number, ownFiles: number): boolean {
    return length >= MIN_OWN_FILE_BYTES && ownFiles < MAX_OWN_FILES;
}

/** A payload's files, which are written once, and may go to several workers. Whoever made them closes them. */
export class PayloadFiles {
    readonly size: number;
    isWritten = false;
    /** The parts until they are in files, which may share memory with the caller's values. */
    private parts: {lines: string[]; binaries: Binary[]} | null;
    private files: TempFile[] = [];

    constructor(lines: string[], binaries: Binary[]) {
        this.parts = {lines, binaries};
        this.size = lines.reduce((sum, line) => sum + line.length, 0) + binaries.reduce((sum, binary) => sum + sizeOf(binary), 0);
    }

    /** How many of its bytes are in a GLib.Bytes, or else in typed arrays. */
    binarySize(inBytes: boolean): number {
        return this.parts!.binaries.reduce((sum, binary) => sum + (binary instanceof GLib.Bytes === inBytes ? sizeOf(binary) : 0), 0);
    }

    /** Stops sharing memory with the caller's values. Call it before they can change, or write it all. */
    copy(): void {
        this.closeFiles();
        this.parts!.binaries = this.parts!.binaries.map(binary => {
            if (binary instanceof GLib.Bytes)
                return binary;
            const copy = allocate(binary.length);
            copy.set(binary);
            return copy;
        });
    }

    /** Does a short step of writing. Returns the descriptors once all is written, and throws if it cannot be. */
    step(): number[] | null {
        if (this.files.length === 0) {
            if (!this.parts)
                throw 'its task is over';
            const own: Binary[][] = [], rest: Binary[] = [];
            this.parts.binaries.forEach(binary => getsOwnFile(sizeOf(binary), own.length) ? own.push([binary]) : rest.push(binary));
            this.files = [this.parts.lines, ...own, rest].filter(pieces => pieces.length > 0).map(pieces => new TempFile(pieces));
        }
        if (!this.files.every(file => file.step()))
            return null;
        this.isWritten = true;
        this.parts = null;
        return this.files.map(file => file.fd);
    }

    close(): void {
        this.closeFiles();
        this.parts = null;
    }

    private closeFiles(): void {
        this.files.splice(0).forEach(file => file.close());
    }
}

let mappedBytes = 0;

/**
 * Only the collector unmaps a file, but it does not see their size, and would let them pile up. This
 * says, once, when `limit` bytes have been mapped: the caller should then bring a collection about.
 */
export function hasMapped(limit: number): boolean {
    if (mappedBytes < limit)
        return false;
    mappedBytes = 0;
    return true;
}

/** The mapping is private: writing to a typed array in it changes only this process's copy. */
function map(fd: number): GLib.Bytes {
    const file = GLib.MappedFile.new_from_fd(fd, true);
    mappedBytes += file.get_length();
    return file.get_bytes();
}

/** The descriptors that came with a message. Whoever takes the message closes them. */
export class ReceivedFiles {
    readonly fds: number[];
    /** Why they are not all there. */
    readonly failure: string | undefined;
    private text: Gio.DataInputStream | null = null;

    constructor(fds: number[], failure: string | undefined) {
        this.fds = fds;
        this.failure = failure;
    }

    * decode(): Decoding {
        if (this.failure)
            throw this.failure;

        let ownFiles = 0, rest: GLib.Bytes | undefined, offset = 0;
        return yield* decode(this.lines(), length => {
            if (getsOwnFile(length, ownFiles))
                return map(this.fds[++ownFiles]);
            offset += length;
            return slice(rest ??= map(this.fds.at(-1)!), offset - length, length);
        });
    }

    close(): void {
        this.text?.close(null);
        this.text = null;
        this.fds.splice(0).forEach(fd => GLib.close(fd));
    }

    private* lines(): Generator<Step[]> {
        // Opened anew, because the descriptor's position is shared with the sender and other workers.
        this.text?.close(null);
        const file = Gio.File.new_for_path(`/proc/self/fd/${this.fds[0]}`);
        const text = this.text = new Gio.DataInputStream({base_stream: file.read(null), buffer_size: 4 * LINE_SIZE});
        for (let line; (line = text.read_line_utf8(null)[0]);)
            yield JSON.parse(line);
    }
}
