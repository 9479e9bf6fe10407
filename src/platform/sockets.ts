// Unix sockets between the host and its workers: making them, waiting for them, and writing without blocking.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {attempt, isIoError} from '../common/errors.js';
import {encoder} from './bytes.js';

type SocketPair = [ours: Gio.Socket, theirs: Gio.Socket];

/** A few architectures number these differently, so a call that uses them may fail. */
const SOL_SOCKET = 1, SO_SNDBUF = 7;

/** See `wholeWriteBytes`. No socket's buffer is too small for the first, and Linux splits a write of 32 KiB anyway. */
const LEAST_WHOLE_WRITE = 2048, MOST_WHOLE_WRITE = 16384;

/**
 * An address with no file. The kernel picks its name, except in a snap, which may bind only names that begin with its
 * own.
 */
function listeningAddress(): Gio.SocketAddress {
    const snap = GLib.getenv('SNAP_INSTANCE_NAME') ?? GLib.getenv('SNAP_NAME');
    const name = encoder.encode(snap ? `snap.${snap}.${GLib.uuid_string_random()}` : '');
    const {ABSTRACT, ANONYMOUS} = Gio.UnixSocketAddressType;
    return Gio.UnixSocketAddress.new_with_type([...name], snap ? ABSTRACT : ANONYMOUS);
}

export function createSocket(): Gio.Socket {
    return Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.STREAM, Gio.SocketProtocol.DEFAULT);
}

/**
 * Makes pairs of connected sockets. GJS cannot call socketpair(), so we connect to a listener of our own, which lives
 * only during this call. Nothing here waits.
 */
export function socketPairs(count: number): SocketPair[] {
    const opened: Gio.Socket[] = [];
    const open = (socket: Gio.Socket): Gio.Socket => {
        opened.push(socket);
        socket.set_blocking(false);
        return socket;
    };

    try {
        const listener = open(createSocket());
        listener.bind(listeningAddress(), false);
        listener.listen();
        const address = listener.get_local_address();

        const pairs = Array.from({length: count}, (): SocketPair => {
            const ours = open(createSocket());
            ours.connect(address, null);
            for (;;) {
                // Any local process could have connected first, so we make sure that the other end is in this one.
                const theirs = open(listener.accept(null));
                if (theirs.get_credentials().to_string() === ours.get_credentials().to_string())
                    return [ours, theirs];
                theirs.close();
            }
        });
        listener.close();
        return pairs;
    } catch (error) {
        opened.forEach(socket => socket.close());
        throw error;
    }
}

/** A source that is ready when the descriptor is. GJS cannot call g_socket_create_source(). */
export function createSource(fd: number, condition: GLib.IOCondition): GLib.Source {
    return GLib.io_create_watch(GLib.IOChannel.unix_new(fd), condition | GLib.IOCondition.HUP | GLib.IOCondition.ERR);
}

/**
 * Sends as much as fits, and returns how much that was. GSocket raises no SIGPIPE. If the peer is dead, everything
 * counts as sent, and it is the next read that reports the death.
 */
export function sendSome(socket: Gio.Socket, bytes: Uint8Array | string): number {
    try {
        return socket.send(bytes, null);
    } catch (error) {
        return isIoError(error, 'WOULD_BLOCK') ? 0 : bytes.length;
    }
}

/** Asks for room for this much unread data. */
export function setSendBuffer(socket: Gio.Socket, bytes: number): void {
    attempt(() => socket.set_option(SOL_SOCKET, SO_SNDBUF, bytes));
}

/** Returns a size of write that the socket takes whole or not at all. Linux splits one of over half the buffer. */
export function wholeWriteBytes(socket: Gio.Socket): number {
    const buffer = attempt(() => socket.get_option(SOL_SOCKET, SO_SNDBUF)[1]);
    return buffer === null ? LEAST_WHOLE_WRITE : Math.min(buffer / 2 - 64, MOST_WHOLE_WRITE);
}
