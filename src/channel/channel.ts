import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {describe} from '../common/errors.js';
import {sendSome} from '../platform/sockets.js';
import {MAX_FILES, ReceivedFiles} from './files.js';
import {FrameDecoder} from './frames.js';
import type {Head} from './messages.js';

const READ_BYTES = 32 * 1024;
export const NOT_ASCII = /[\x80-\uffff]/;

/** Descriptors to send. `step` does a little of what they still need, and returns them once they are ready. */
export interface Files {
    step(): number[] | null;
}

/** One end of the connection between the host and a worker. No method blocks on the messages socket. */
export class Channel<In extends unknown[], Out extends unknown[]> {
    readonly socket: Gio.Socket;
    private readonly files: Gio.UnixConnection;
    /** Held because it closes the socket when it is collected. */
    private readonly connection: Gio.SocketConnection;
    private readonly input: Gio.BufferedInputStream;
    private readonly frames = new FrameDecoder();
    private readonly encoder = new TextEncoder();
    private readonly outbox: (string | Uint8Array | {start: string; files: Files})[] = [];

    /** Descriptors have a socket of their own, because a buffered read would discard them. */
    constructor(messages: Gio.Socket, files: Gio.Socket) {
        messages.set_blocking(false);
        this.socket = messages;
        this.files = files.connection_factory_create_connection() as Gio.UnixConnection;
        this.connection = messages.connection_factory_create_connection();
        this.input = new Gio.BufferedInputStream({base_stream: this.connection.get_input_stream(), buffer_size: READ_BYTES});
    }

    /** The number of messages that were read, and not yet taken. */
    get received(): number {
        return this.frames.length;
    }

    /** Reads what has arrived, if anything. Throws on a corrupt stream. */
    read(): 'data' | 'nothing' | 'closed' {
        if (!this.socket.condition_check(GLib.IOCondition.IN))
            return 'nothing';

        let size;
        try {
            size = this.input.fill(-1, null);
        } catch {
            return 'closed'; // The peer died with our messages unread.
        }
        if (size === 0)
            return 'closed';

        const chunk = this.input.peek_buffer();
        this.input.skip(size, null);
        this.frames.feed(chunk);
        return 'data';
    }

    /** The next message that was read, or null. Throws on a corrupt one. */
    take(): In | null {
        const message = this.frames.next();
        const last = message?.[message.length - 1];
        if (typeof last === 'object' && last !== null && 'files' in last)
            message![message!.length - 1] = this.takeFiles(last as {files: number; failure?: string});
        return message as In | null;
    }

    /** Queues a message for `flush`. */
    post(message: Out): void {
        this.append(`${JSON.stringify(message)}\n`);
    }

    /** Queues a message that ends in a payload. */
    postPayload(head: Head<Out>, payload: string | Files): void {
        const start = JSON.stringify(head).slice(0, -1);
        if (typeof payload === 'string')
            this.append(`${start},${payload}]\n`);
        else
            this.outbox.push({start, files: payload});
    }

    /** Does a short step of writing. If it returns false, call it again when the socket is writable. */
    flush(): boolean {
        while (this.outbox.length > 0) {
            let next = this.outbox[0];
            if (typeof next === 'object' && 'files' in next) {
                const sent = this.sendFiles(next.files);
                if (!sent)
                    return false;
                next = `${next.start},${JSON.stringify(sent)}]\n`;
            }

            // GJS sends text faster than we can encode it, but only in ASCII do we know how much is left.
            const bytes = typeof next === 'string' && NOT_ASCII.test(next) ? this.encoder.encode(next) : next;
            const sent = sendSome(this.socket, bytes);
            if (sent < bytes.length) {
                this.outbox[0] = bytes.slice(sent);
                return false;
            }
            this.outbox.shift();
        }
        return true;
    }

    close(): void {
        this.outbox.length = 0;
        this.socket.close();
        this.files.get_socket().close();
    }

    private append(line: string): void {
        const last = this.outbox.length - 1;
        if (last >= 0 && typeof this.outbox[last] === 'string')
            this.outbox[last] += line;
        else
            this.outbox.push(line);
    }

    private sendFiles(source: Files): {files: number; failure?: string} | null {
        let files = 0;
        try {
            const fds = source.step();
            for (; fds && files < fds.length; files++)
                this.files.send_fd(fds[files], null);
            return fds && {files};
        } catch (error) {
            return {files, failure: describe(error)};
        }
    }

    /** Takes every descriptor, whatever goes wrong, or the next message would get the wrong ones. */
    private takeFiles({files, failure}: {files: number; failure?: string}): ReceivedFiles {
        const fds = [];
        for (let i = 0; i < Math.min(files, MAX_FILES); i++) {
            try {
                fds.push(this.files.receive_fd(null));
            } catch (error) {
                failure ??= describe(error);
            }
        }
        return new ReceivedFiles(fds, failure);
    }
}
