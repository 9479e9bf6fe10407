// The connection between the host and one worker, as either side sees it. It is two sockets: one for messages, and one
// for the descriptors that go with some of them. No method blocks. It is up to the owner to wait until a socket is
// ready, and then to call `read` or `flush`.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {describe, isIoError} from '../common/errors.js';
import {borrow, free} from '../platform/bytes.js';
import {countGarbage} from '../platform/collector.js';
import {sendSome} from '../platform/sockets.js';
import {ReceivedFiles} from './files.js';
import {frame, FrameDecoder, maxBytes, NOT_ASCII, writePieces} from './frames.js';
import type {Parts, Piece} from './frames.js';
import type {Head} from './messages.js';

/** The most that one call reads or writes: about what a socket holds. */
const CHUNK_BYTES = 256 * 1024;

/**
 * GJS sends a string of up to this length faster than we can encode it. The string has to be ASCII, because after a
 * partial write we are told how many bytes have gone, and need to know how many characters that is.
 */
const SHORT_TEXT = 1000;

/** Descriptors to send. `step` does a little of what they still need, and returns them once they are ready. */
export interface Files {
    step(): number[] | null;
    /** If they have this method, the channel calls it once it has sent them, or never will. */
    release?(): void;
}

/** A message that waits for its descriptors to go out. `sent` counts those that have. */
interface FilesMessage {
    head: unknown[];
    files: Files;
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

/** `In` and `Out` are the messages that this side receives and sends. */
export class Channel<In extends unknown[], Out extends unknown[]> {
    readonly socket: Gio.Socket;
    readonly filesSocket: Gio.Socket;
    readonly frames = new FrameDecoder();
    /** When `flush` has returned false, this is the socket that has to become writable before it can go on. */
    awaited: Gio.Socket;

    readonly #files: Gio.UnixConnection;
    /** This is only held, because it would close the socket if it were collected. */
    readonly #connection: Gio.SocketConnection;
    readonly #input: Gio.BufferedInputStream;
    /** The descriptors that no message has taken yet. In place of one that did not arrive, there is the reason. */
    readonly #descriptors: (number | string)[] = [];
    /** What has yet to be sent, in order. An entry that is bytes is the rest of a message that was sent in part. */
    readonly #outbox: (Piece[] | Uint8Array | FilesMessage)[] = [];

    /** Descriptors have a socket of their own, because a buffered read would discard them. */
    constructor(messages: Gio.Socket, files: Gio.Socket) {
        messages.set_blocking(false);
        files.set_blocking(false);
        this.socket = this.awaited = messages;
        this.filesSocket = files;
        this.#files = files.connection_factory_create_connection() as Gio.UnixConnection;
        this.#connection = messages.connection_factory_create_connection();
        const base_stream = this.#connection.get_input_stream();
        this.#input = new Gio.BufferedInputStream({base_stream, buffer_size: CHUNK_BYTES});
    }

    /** Reads all that had arrived at the call, if anything. Throws on a corrupt stream. */
    read(): 'data' | 'nothing' | 'closed' {
        if (!this.socket.condition_check(GLib.IOCondition.IN))
            return 'nothing';

        // A read stops short only where the socket is empty.
        const size = this.#readChunk();
        if (size === CHUNK_BYTES) {
            for (let left = this.socket.get_available_bytes(); left > 0;)
                left -= this.#readChunk() || left;
        }
        return size > 0 ? 'data' : 'closed';
    }

    /** Takes the next message that has been read, or returns null. Throws on a corrupt one. */
    take(): In | null {
        const message = this.frames.next();
        // A message whose payload is in files ends in `{files, failure}`, in place of the payload.
        const last = message?.at(-1);
        if (typeof last === 'object' && last !== null && 'files' in last) {
            const {files, failure} = last as {files: number; failure?: string};
            message![message!.length - 1] = this.#takeFiles(files, failure);
        }
        return message as In | null;
    }

    /** Queues a message for `flush`. */
    post(message: Out): void {
        this.#outbox.push([`${JSON.stringify(message)}\n`]);
    }

    /** Queues a message that ends in a payload. */
    postPayload(head: Head<Out>, payload: string | Parts | Files): void {
        if (typeof payload !== 'string' && 'step' in payload)
            this.#outbox.push({head, files: payload, sent: 0});
        else
            this.#outbox.push(frame(head, payload));
    }

    /** Puts a reading of a task's clock before the one message that has been posted, or sends it alone. */
    stamp([ticket, ms]: [number, number]): void {
        const line = `@${ticket},${ms}\n`;
        const [next] = this.#outbox;
        if (Array.isArray(next))
            next[0] = line + next[0];
        else
            this.#outbox.unshift([line]);
    }

    /** Does a short step of writing, and says whether all is written. */
    flush(): boolean {
        this.awaited = this.socket;
        while (this.#outbox.length > 0) {
            const next = this.#outbox[0];
            if (!('files' in next ? this.#sendFile(next) : this.#sendBytes(next)))
                return false;
        }
        return true;
    }

    /** Once the channel has closed, says whether the other side called `close`. A process that just ends does not. */
    get wasDropped(): boolean {
        return this.filesSocket.get_available_bytes() > 0;
    }

    close(): void {
        sendSome(this.filesSocket, '!'); // This is what `wasDropped` finds on the other side.
        for (const entry of this.#outbox.splice(0))
            (entry as FilesMessage).files?.release?.();
        this.#takeFiles(Infinity).close();
        this.socket.close();
        this.filesSocket.close();
    }

    /** Reads once, and receives the descriptors that were announced. Returns the number of bytes, or 0 at the end. */
    #readChunk(): number {
        let size;
        try {
            size = this.#input.fill(-1, null);
        } catch {
            return 0; // The peer died with our messages unread.
        }

        const chunk = this.#input.peek_buffer();
        this.#input.skip(size, null);
        this.frames.feed(chunk);
        free(chunk);
        countGarbage(size);
        for (; this.frames.descriptors > 0; this.frames.descriptors--) {
            try {
                this.#descriptors.push(this.#files.receive_fd(null));
            } catch (error) {
                this.#descriptors.push(describe(error));
            }
        }
        return size;
    }

    #takeFiles(count: number, failure?: string): ReceivedFiles {
        const taken = this.#descriptors.splice(0, count);
        const fds = taken.filter(fd => typeof fd === 'number');
        return new ReceivedFiles(fds, failure ?? taken.find(fd => typeof fd === 'string'));
    }

    /** Sends what it can of the first entry of the outbox, and says whether all of it has gone. */
    #sendBytes(entry: Piece[] | Uint8Array): boolean {
        const bytes = Array.isArray(entry) ? join(entry) : entry;
        const sent = sendSome(this.socket, typeof bytes === 'string' ? bytes : bytes.subarray(0, CHUNK_BYTES));
        if (sent === bytes.length)
            this.#outbox.shift();
        else if (typeof bytes === 'string')
            this.#outbox[0] = [bytes.slice(sent)];
        else // What `join` gave is only borrowed, so the rest of that has to be copied.
            this.#outbox[0] = bytes === entry ? bytes.subarray(sent) : bytes.slice(sent);
        return sent === bytes.length;
    }

    /**
     * Does a step for the first entry of the outbox, and says whether more can be done now. Each descriptor is
     * announced as soon as it is sent, so that the reader takes it and there is room for the next. The message itself
     * goes last, and says how many descriptors it has, and why if some are missing.
     */
    #sendFile(message: FilesMessage): boolean {
        let failure;
        try {
            const fds = message.files.step();
            if (!fds)
                return false;
            if (message.sent < fds.length) {
                this.#files.send_fd(fds[message.sent], null);
                message.sent++;
                this.#outbox.unshift(['&\n']);
                return true;
            }
        } catch (error) {
            if (isIoError(error, 'WOULD_BLOCK')) {
                this.awaited = this.filesSocket;
                return false;
            }
            failure = describe(error);
        }
        message.files.release?.();
        this.#outbox[0] = frame(message.head, JSON.stringify({files: message.sent, failure}));
        return true;
    }
}
