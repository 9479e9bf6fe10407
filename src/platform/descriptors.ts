import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {createSocket} from './sockets.js';

/** To start a program, GLib opens up to four. Another thread may take some meanwhile. */
const SPARE = 6;

/** Throws if few descriptors are free. Call it before a function of GLib's that would then abort the process. */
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

/** GJS cannot name the interface that has `get_fd` without a warning from one version or another. */
export function descriptorOf(stream: Gio.FileIOStream): number {
    return (stream.get_output_stream() as Gio.OutputStream & {get_fd(): number}).get_fd();
}
