// What one side has posted and not yet written. Messages without a payload keep their order, and so do those with one,
// but the first kind goes ahead of a payload whose files are still being written.

import type Gio from 'gi://Gio';

import {describe, isIoError} from '../common/errors.js';
import {borrow, NOT_ASCII, sizeOf, slice} from '../platform/bytes.js';
import {sendSome, setSendBuffer} from '../platform/sockets.js';
import {PayloadFiles} from './files.js';
import {frame, MAX_LINE_BYTES, maxBytes, type Piece, writePieces} from './frames.js';
import {type Payload, payloadSize} from './payload.js';

/** The most that one call reads or writes. It is what Linux lets a socket hold, by default. */
export const CHUNK_BYTES = 416 * 1024;

/**
 * GJS sends a string of up to this length faster than we can encode it. The string has to be ASCII, because after a
 * partial write we are told how many bytes have gone, and need to know how many characters that is.
 */
const SHORT_TEXT = 1000;

/** A message that waits behind files, or for its own. `sent` counts its descriptors that have gone out. */
interface Waiting {
    head: unknown[];
    payload: Payload;
    isLastUse: boolean;
    sent: number;
}

/** Joins the pieces for one write. If the result is bytes, they are valid only until the next call of `borrow`. */
function join(pieces: Piece[]): string | Uint8Array {
    const [first] = pieces;
    if (pieces.length === 1 && typeof first === 'string' && first.length < SHORT_TEXT && !NOT_ASCII.test(first))
        return first;
    const bytes = borrow(maxBytes(pieces));
    return bytes.subarray(0, writePieces(pieces, bytes, 0));
}

/** Cuts a large binary into pieces, so that no step has to copy all of it. */
function cut(piece: Piece): Piece[] {
    if (typeof piece === 'string' || sizeOf(piece) <= MAX_LINE_BYTES)
        return [piece];
    const size = sizeOf(piece);
    return Array.from({length: Math.ceil(size / CHUNK_BYTES)},
        (_, i) => slice(piece, i * CHUNK_BYTES, Math.min(CHUNK_BYTES, size - i * CHUNK_BYTES)));
}

function closeIfLastUse({payload, isLastUse}: Waiting): void {
    if (isLastUse && payload instanceof PayloadFiles)
        payload.close();
}

export class Outbox {
    /** When `flush` has returned false, this is the socket that has to become writable before it can go on. */
    awaited: Gio.Socket;

    readonly #socket: Gio.Socket;
    readonly #files: Gio.UnixConnection;
    /** What goes into the socket next. An entry that is bytes is the rest of one that was written in part. */
    readonly #ready: (Piece[] | Uint8Array)[] = [];
    readonly #waiting: Waiting[] = [];

    constructor(socket: Gio.Socket, files: Gio.UnixConnection) {
        this.#socket = this.awaited = socket;
        this.#files = files;
        setSendBuffer(socket, CHUNK_BYTES / 2); // Linux doubles it.
    }

    get isEmpty(): boolean {
        return this.#ready.length + this.#waiting.length === 0;
    }

    /** Whether the socket has taken every message without a payload. */
    get isUpToDate(): boolean {
        return this.#ready.length === 0;
    }

    add(message: unknown[]): void {
        this.#ready.push([`${JSON.stringify(message)}\n`]);
    }

    /** The message is `head`, the payload's size, and the payload. With `isLastUse`, its files are closed once sent. */
    addPayload(head: unknown[], payload: Payload, isLastUse: boolean): void {
        head = [...head, payloadSize(payload)];
        if (payload instanceof PayloadFiles || this.#waiting.length > 0)
            this.#waiting.push({head, payload, isLastUse, sent: 0});
        else
            this.#ready.push(frame(head, payload));
    }

    /** The message is `head` and these descriptors, which are sent now. Throws if a living peer cannot be sent them. */
    addDescriptors(head: unknown[], fds: number[]): void {
        try {
            fds.forEach(fd => this.#sendDescriptor(fd));
            this.#ready.push(frame(head, JSON.stringify({files: fds.length})));
        } catch (error) {
            if (!isIoError(error, 'BROKEN_PIPE'))
                throw error;
        }
    }

    /** Does a short step of writing, and says whether all is written. */
    flush(): boolean {
        this.awaited = this.#socket;
        for (let budget = CHUNK_BYTES; !this.isEmpty;) {
            if (budget <= 0 || (this.#ready.length === 0 && !this.#advance(this.#waiting[0])))
                return false;
            const sent = this.#write(this.#ready[0]);
            if (sent === null)
                return false;
            budget -= sent;
        }
        return true;
    }

    /** Forgets the payloads that have not begun to go out. */
    dropPayloads(): void {
        const [first] = this.#waiting;
        if (first?.sent > 0)
            this.#finish(first, 'it was dropped');
        this.#waiting.splice(0).forEach(closeIfLastUse);
    }

    /** Writes what it can of the first entry. Returns how many bytes that was, or null if some are left. */
    #write(entry: Piece[] | Uint8Array): number | null {
        const bytes = Array.isArray(entry) ? join(entry) : entry;
        const sent = sendSome(this.#socket, typeof bytes === 'string' ? bytes : bytes.subarray(0, CHUNK_BYTES));
        if (sent === bytes.length) {
            this.#ready.shift();
            return sent;
        }
        if (typeof bytes === 'string')
            this.#ready[0] = [bytes.slice(sent)];
        else // What `join` gave is only borrowed, so the rest of that has to be copied.
            this.#ready[0] = bytes === entry ? bytes.subarray(sent) : bytes.slice(sent);
        return null;
    }

    /** Does a step for the first message that waits, and says whether that has made anything ready. */
    #advance(message: Waiting): boolean {
        const {head, payload} = message;
        if (!(payload instanceof PayloadFiles)) {
            this.#waiting.shift();
            this.#ready.push(frame(head, payload));
            return true;
        }

        try {
            const fds = payload.step();
            if (!fds)
                return false;
            if (message.sent < fds.length) {
                this.#sendDescriptor(fds[message.sent]);
                message.sent++;
            } else {
                this.#finish(message);
            }
        } catch (error) {
            if (isIoError(error, 'WOULD_BLOCK')) {
                this.awaited = this.#files.socket;
                return false;
            }
            if (payload.isCrowdedOut)
                this.#sendWithoutFiles(message, payload);
            else
                this.#finish(message, describe(error));
        }
        return true;
    }

    /** Each descriptor is announced as soon as it is sent, so that the reader takes it. */
    #sendDescriptor(fd: number): void {
        this.#files.send_fd(fd, null);
        this.#ready.push(['&\n']);
    }

    /** The message goes after its descriptors. It says how many there are, and why if some are missing. */
    #finish(message: Waiting, failure?: string): void {
        this.#waiting.shift();
        this.#ready.push(frame(message.head, JSON.stringify({files: message.sent, failure})));
        closeIfLastUse(message);
    }

    /** Other files fill the temporary folder, and may never go. The socket is slower, but needs no space. */
    #sendWithoutFiles(message: Waiting, payload: PayloadFiles): void {
        this.#waiting.shift();
        payload.closeFiles();
        for (const piece of frame(message.head, payload).flatMap(cut))
            this.#ready.push([piece]);
        closeIfLastUse(message);
    }
}
