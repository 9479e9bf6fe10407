// The connection between the host and one worker, as either side sees it. It is two sockets: one for messages, and one
// for the descriptors that go with some of them. No method blocks. It is up to the owner to wait until a socket is
// ready, and then to call `read` or the outbox's `flush`.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {describe} from '../common/errors.js';
import {free} from '../platform/bytes.js';
import {countGarbage} from '../platform/collector.js';
import {sendSome} from '../platform/sockets.js';
import {ReceivedFiles} from './files.js';
import {FrameDecoder} from './frames.js';
import {CHUNK_BYTES, Outbox} from './outbox.js';

/** `In` is the messages that this side receives. */
export class Channel<In extends unknown[]> {
    readonly socket: Gio.Socket;
    readonly outbox: Outbox;

    readonly #files: Gio.UnixConnection;
    readonly #frames = new FrameDecoder();
    /** This is only held, because it would close the socket if it were collected. */
    readonly #connection: Gio.SocketConnection;
    readonly #input: Gio.BufferedInputStream;
    /** The descriptors that no message has taken yet. In place of one that did not arrive, there is the reason. */
    readonly #descriptors: (number | string)[] = [];

    /** Descriptors have a socket of their own, because a buffered read would discard them. */
    constructor(messages: Gio.Socket, files: Gio.Socket) {
        messages.set_blocking(false);
        files.set_blocking(false);
        this.socket = messages;
        this.#files = files.connection_factory_create_connection() as Gio.UnixConnection;
        this.outbox = new Outbox(messages, this.#files);
        this.#connection = messages.connection_factory_create_connection();
        const base_stream = this.#connection.get_input_stream();
        this.#input = new Gio.BufferedInputStream({base_stream, buffer_size: CHUNK_BYTES});
    }

    /** Reads all that had arrived at the call, and says whether there was anything. Throws on a corrupt stream. */
    read(): boolean {
        const available = this.socket.get_available_bytes();
        for (let left = available; left > 0;)
            left -= this.#readChunk() || left;
        return available > 0;
    }

    /** Whether the other side has gone, and all that it sent has been read. This costs more than a `read`. */
    get isAtEnd(): boolean {
        return Boolean(this.socket.condition_check(GLib.IOCondition.IN)) && this.socket.get_available_bytes() <= 0;
    }

    /** Takes the next message that has been read, or returns null. Throws on a corrupt one. */
    take(): In | null {
        const message = this.#frames.next();
        // A message whose payload is in files ends in `{files, failure}`, in place of the payload.
        const last = message?.[message.length - 1];
        if (message && typeof last === 'object' && last !== null && 'files' in last) {
            const {files, failure} = last as {files: number; failure?: string};
            message[message.length - 1] = this.#takeFiles(files, failure);
        }
        return message as In | null;
    }

    /** Once the channel has ended, says whether the other side called `close`. A process that just ends does not. */
    get wasDropped(): boolean {
        return this.#files.socket.get_available_bytes() > 0;
    }

    close(): void {
        sendSome(this.#files.socket, '!'); // This is what `wasDropped` finds on the other side.
        this.outbox.dropPayloads();
        this.#takeFiles(Infinity).close();
        this.socket.close();
        this.#files.socket.close();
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
        this.#frames.feed(chunk);
        free(chunk);
        countGarbage(size);
        for (; this.#frames.descriptors > 0; this.#frames.descriptors--) {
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
}
