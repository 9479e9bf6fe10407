// A payload must not change with the values that it was made from. The usual way is to copy it. But a large one has to
// be written to files in the end, and to do that at once saves the copy, and lets it go out without the main loop.

import GLib from 'gi://GLib';

import {STEP_BYTES} from '../platform/bytes.js';
import {PayloadFiles} from './files.js';
import {maxBytes} from './frames.js';
import {copy, type Payload} from './payload.js';

/** A payload whose files are written holds their descriptors while it waits, so only a few are written early. */
export const MAX_WRITTEN_EARLY = 4;

export class EarlyFiles {
    readonly #urgentBytes: number;
    readonly #mostImmutable: number;
    #written: PayloadFiles[] = [];

    /**
     * A payload above `urgentBytes` has to be able to go out while the main loop is not running, and so needs files.
     * One that has more than `mostImmutable` in GLib.Bytes needs no copy, and is not worth a stall of the caller.
     */
    constructor(urgentBytes: number = Infinity, mostImmutable: number = STEP_BYTES) {
        this.#urgentBytes = urgentBytes;
        this.#mostImmutable = mostImmutable;
    }

    /** Makes a payload that is fresh from `pack` independent of its values, by writing its files or by copying it. */
    detach(payload: Payload): Payload {
        if (typeof payload === 'string')
            return payload;

        const {lines, binaries, size} = payload;
        const isUrgent = size > this.#urgentBytes;
        if (!isUrgent && !(payload instanceof PayloadFiles))
            return copy(payload);

        const immutable = maxBytes(binaries.filter(binary => binary instanceof GLib.Bytes));
        const mutable = maxBytes(binaries.filter(binary => binary instanceof Uint8Array));
        const isWorthIt = immutable <= this.#mostImmutable && (isUrgent || mutable > size / 2);
        return (isWorthIt && this.#write(new PayloadFiles(lines, binaries, size))) || copy(payload);
    }

    /** Returns null if that cannot be done now. */
    #write(files: PayloadFiles): PayloadFiles | null {
        this.#written = this.#written.filter(({hasFiles}) => hasFiles);
        if (this.#written.length >= MAX_WRITTEN_EARLY)
            return null;
        try {
            while (!files.step());
            this.#written.push(files);
            return files;
        } catch {
            files.close();
            return null;
        }
    }
}
