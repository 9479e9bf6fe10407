import Gio from 'gi://Gio';

/** A close-on-exec copy of a descriptor, which the caller owns. GJS has no other way to dup(). */
export function duplicate(fd: number): number {
    const list = new Gio.UnixFDList();
    list.append(fd);
    return list.steal_fds()[0];
}
