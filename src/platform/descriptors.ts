import Gio from 'gi://Gio';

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
