// What GJS has no direct way to do with file descriptors: to copy one, to find a stream's, and to see if any are free.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {createSocket} from './sockets.js';

/** To start a program, GLib opens up to four descriptors. We ask for more, since another thread may take some. */
const SPARE = 6;

/**
 * Throws if few descriptors are free, which it finds out by opening some. Call it before a function of GLib's that
 * would abort the process in that case.
 */
export function checkSpareDescriptors(): void {
    const socket = createSocket();
    const copies = new Gio.UnixFDList();
    try {
        while (copies.get_length() < SPARE - 1)
            copies.append(socket.get_fd());
    } finally {
        copies.steal_fds().forEach(fd => GLib.close(fd));
        socket.close();
    }
}

/** A close-on-exec copy of a descriptor, which the caller owns. GJS has no other way to dup(). */
export function duplicate(fd: number): number {
    const list = new Gio.UnixFDList();
    list.append(fd);
    return list.steal_fds()[0];
}

/** The interface that has `get_fd` is not named, because one version of GJS or another warns about each name. */
export function descriptorOf(stream: Gio.FileIOStream): number {
    return (stream.get_output_stream() as Gio.OutputStream & {get_fd(): number}).get_fd();
}
