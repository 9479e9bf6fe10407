// A large payload travels as files: the sender writes them and passes their descriptors, and the
// receiver maps them. A large part has a file to itself, and so arrives without a copy. The first
// file holds the number of parts, their sizes, and all the other parts.

import GLib from 'gi://GLib';

import {sizeOf} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';
import {TempFile} from './temp-file.js';

/** Smaller parts are copied out, because a process may hold only some 65,000 mappings. */
const MIN_OWN_FILE_BYTES = 1024 * 1024;

export const MAX_FILES = 9;

/** In place of a size: the part is the next file. */
const OWN_FILE = 0xffffffff;

/** The files of one payload. */
export class PayloadFiles {
    readonly files: TempFile[];
    readonly size: number;

    constructor(parts: Binary[]) {
        const table = new Uint32Array([parts.length, ...parts.map(sizeOf)]);
        const shared: Binary[] = [new Uint8Array(table.buffer)];
        this.size = table.reduce((sum, size) => sum + size);
        this.files = [new TempFile(shared)];
        parts.forEach((part, i) => {
            if (table[i + 1] >= MIN_OWN_FILE_BYTES && this.files.length < MAX_FILES) {
                table[i + 1] = OWN_FILE;
                this.files.push(new TempFile([part]));
            } else {
                shared.push(part);
            }
        });
    }

    /** Returns true once all is written. Throws if it cannot be. */
    step(): boolean {
        return this.files.every(file => file.step());
    }

    close(): void {
        this.files.forEach(file => file.close());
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

/** The parts that a PayloadFiles wrote to these files. */
export function mapFiles([first, ...own]: number[]): Binary[] {
    const shared = map(first).toArray();
    const sizes = new Uint32Array(shared.buffer, 4, new Uint32Array(shared.buffer, 0, 1)[0]);
    let offset = 4 + sizes.byteLength;
    return Array.from(sizes, size => {
        if (size === OWN_FILE)
            return map(own.shift()!);
        if (offset + size > shared.length)
            throw new Error('its file is cut short');
        return shared.slice(offset, offset += size);
    });
}
