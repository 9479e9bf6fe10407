import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {describe} from '../common/errors.js';
import {borrow, free} from '../platform/bytes.js';
import {countGarbage} from '../platform/collector.js';
import {sendSome, wouldBlock} from '../platform/sockets.js';
import {ReceivedFiles} from './files.js';
import {frame, FrameDecoder, maxBytes, NOT_ASCII, writePieces} from './frames.js';
import type {Parts, Piece} from './frames.js';
import type {Head} from './messages.js';

/** The most that one call reads or writes: about what a socket holds. */
const CHUNK_BYTES = 256 * 1024;

/** GJS sends short text faster than we can encode it, but only in ASCII do we know how much is left. */
const SHORT_TEXT = 1000;

/** Descriptors to send. `step` does a little of what they still need, and returns them once they are ready. */
export interface Files {
    step(): number[] | null;
}

interface FilesMessage {
    head: unknown[];
    files: Files;
    sent: number;
}

/** Bytes are only borrowed. */
function join(pieces: Piece[]): string | Uint8Array {
    const [first] = pieces;
    if (pieces.length === 1 && typeof first === 'string' && first.length < SHORT_TEXT && !NOT_ASCII.test(first))
        return first;
    const bytes = borrow(maxBytes(pieces));
    return bytes.subarray(0, writePieces(pieces, bytes, 0));
}

/** One end of the connection between the host and a worker. No method blocks, whatever the size of the buffers. */
export class Channel<In extends unknown[], Out extends unknown[]> {
    readonly socket: Gio.Socket;
    readonly frames = new FrameDecoder();
    /** After `flush` has returned false: the socket that has to be writable for it to go on. */
    awaited: Gio.Socket;

    readonly #files: Gio.UnixConnection;
    /** Held because it closes the socket when it is collected. */
    readonly #connection: Gio.SocketConnection;
    readonly #input: Gio.BufferedInputStream;
    /** Those that no message has taken yet, with the reason in the place of one that did not arrive. */
    readonly #descriptors: (number | string)[] = [];
    /** Bytes are what is left of pieces that did not fit. */
    readonly #outbox: (Piece[] | Uint8Array | FilesMessage)[] = [];

    /** Descriptors have a socket of their own, because a buffered read would discard them. */
    constructor(messages: Gio.Socket, files: Gio.Socket) {
        messages.set_blocking(false);
        files.set_blocking(false);
        this.socket = this.awaited = messages;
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

    /** The next message that was read, or null. Throws on a corrupt one. */
    take(): In | null {
        const message = this.frames.next();
        const last = message?.[message.length - 1];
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

    /** At the end: whether the other side called `close`, as one whose process ends does not. */
    get wasDropped(): boolean {
        return this.#files.get_socket().get_available_bytes() > 0;
    }

    close(): void {
        sendSome(this.#files.get_socket(), '!');
        this.#outbox.length = 0;
        this.#takeFiles(Infinity).close();
        this.socket.close();
        this.#files.get_socket().close();
    }

    /** Returns its size, which is 0 at the end. */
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

    /** This and the next work on the first entry of the outbox, and say whether more can be done now. */
    #sendBytes(entry: Piece[] | Uint8Array): boolean {
        const bytes = Array.isArray(entry) ? join(entry) : entry;
        const sent = sendSome(this.socket, typeof bytes === 'string' ? bytes : bytes.subarray(0, CHUNK_BYTES));
        if (sent === bytes.length)
            this.#outbox.shift();
        else if (typeof bytes === 'string')
            this.#outbox[0] = [bytes.slice(sent)];
        else
            this.#outbox[0] = bytes === entry ? bytes.subarray(sent) : bytes.slice(sent);
        return sent === bytes.length;
    }

    /** Each descriptor is announced by itself, so the reader makes room for the next. */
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
            if (wouldBlock(error)) {
                this.awaited = this.#files.get_socket();
                return false;
            }
            failure = describe(error);
        }
        this.#outbox[0] = frame(message.head, JSON.stringify({files: message.sent, failure}));
        return true;
    }
}
