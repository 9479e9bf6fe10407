// A large payload travels as files: the sender writes them, and passes their descriptors to the receiver. The first
// file holds the lines of JSON. Each of the first few large binaries has a file to itself, so that the receiver can
// map it and need not copy it. The last file holds all the other binaries, one after another.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {Refusal} from '../common/errors.js';
import {type Binary, sizeOf, slice} from '../platform/bytes.js';
import {countUnseen} from '../platform/collector.js';
import {LINE_SIZE} from '../values/format.js';
import type {Parts} from './frames.js';
import {TempFile} from './temp-file.js';

const MIN_OWN_FILE_BYTES = 1024 * 1024;
const MAX_OWN_FILES = 8;

/** Both sides apply this rule to the binaries in order, so the layout of the files need not be sent. */
function getsOwnFile(length: number, ownFiles: number): boolean {
    return length >= MIN_OWN_FILE_BYTES && ownFiles < MAX_OWN_FILES;
}

/** Sorts the binaries into files. Returns a list for each file after the first. */
function group(binaries: Binary[]): Binary[][] {
    const own: Binary[][] = [], rest: Binary[] = [];
    for (const binary of binaries) {
        if (getsOwnFile(sizeOf(binary), own.length))
            own.push([binary]);
        else
            rest.push(binary);
    }
    return rest.length > 0 ? [...own, rest] : own;
}

/** The sender's side. The files are written once, and may go to several workers. Whoever made them closes them. */
export class PayloadFiles implements Parts {
    /** The lines and the binaries are both emptied once they are in the files, or the payload is closed. */
    lines: string[];
    binaries: Binary[];
    readonly size: number;
    #files: TempFile[] = [];

    constructor(lines: string[], binaries: Binary[], size: number) {
        this.lines = lines;
        this.binaries = binaries;
        this.size = size;
    }

    /** This is true of a payload that has been closed too, since that has nothing left to write. */
    get isWritten(): boolean {
        return this.lines.length === 0;
    }

    get hasFiles(): boolean {
        return this.#files.length > 0;
    }

    /** After a step has failed, says whether that was for lack of space in a folder that could hold the payload. */
    get isCrowdedOut(): boolean {
        return !this.isWritten && this.#files.some(file => file.largestFull > this.size);
    }

    /** Does a short step of writing. Returns the descriptors once all is written, and throws if it cannot be. */
    step(): number[] | null {
        if (this.#files.length === 0) {
            if (this.isWritten)
                throw new Refusal('its task is over');
            this.#files = [this.lines, ...group(this.binaries)].map(pieces => new TempFile(pieces));
        }
        if (!this.#files.every(file => file.step()))
            return null;
        this.lines = this.binaries = [];
        return this.#files.map(file => file.fd);
    }

    /** Gives up what has been written, so that the next step starts anew. */
    closeFiles(): void {
        this.#files.splice(0).forEach(file => file.close());
    }

    close(): void {
        this.closeFiles();
        this.lines = this.binaries = [];
    }
}

/** Maps a whole file. The mapping is private, so to write to it changes only this process's copy. */
export function map(fd: number, isWritable: boolean = true): GLib.Bytes {
    const file = GLib.MappedFile.new_from_fd(fd, isWritable);
    countUnseen(file.get_length());
    return file.get_bytes();
}

/** The receiver's side: the descriptors that came with a message. Whoever takes the message closes them. */
export class ReceivedFiles {
    readonly fds: number[];
    /** If some of the descriptors did not arrive, this is the reason. */
    readonly failure: string | undefined;
    #text: Gio.DataInputStream | null = null;

    constructor(fds: number[], failure: string | undefined) {
        this.fds = fds;
        this.failure = failure;
    }

    /** Reads the lines of JSON, one at a time. */
    * readLines(): Generator<string> {
        // The file is opened anew, because the descriptor's position is shared with the sender and with other workers.
        this.#text?.close(null);
        const file = Gio.File.new_for_path(`/proc/self/fd/${this.fds[0]}`);
        const text = new Gio.DataInputStream({base_stream: file.read(null), buffer_size: 4 * LINE_SIZE});
        this.#text = text;
        for (let line; (line = text.read_line_utf8(null)[0]);)
            yield line;
    }

    /** Returns a function that gives the next binary each time, when it is told that binary's length. */
    binaryReader(): (length: number) => Binary {
        let ownFiles = 0, lastFile: GLib.Bytes | undefined, offset = 0;
        return length => {
            if (getsOwnFile(length, ownFiles))
                return map(this.fds[++ownFiles]);
            lastFile ??= map(this.fds[this.fds.length - 1]);
            const binary = slice(lastFile, offset, length);
            offset += length;
            return binary;
        };
    }

    close(): void {
        this.#text?.close(null);
        this.#text = null;
        this.fds.splice(0).forEach(fd => GLib.close(fd));
    }
}
