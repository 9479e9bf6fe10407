// Runs in the workers. Files go by URI, because a file's name need not be UTF-8.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

export function list(uri) {
    const folder = Gio.File.new_for_uri(uri);
    const entries = folder.enumerate_children('standard::name,standard::type,standard::size', Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS, null);
    return [...entries].map(info => ({uri: entries.get_child(info).get_uri(), type: info.get_file_type(), size: info.get_size()}));
}

export function sha256(uri, {cancellable}) {
    const checksum = new GLib.Checksum(GLib.ChecksumType.SHA256);
    const stream = Gio.BufferedInputStream.new_sized(Gio.File.new_for_uri(uri).read(null), 256 * 1024);
    try {
        for (let size; !cancellable.set_error_if_cancelled() && (size = stream.fill(-1, null)) > 0; stream.skip(size, null))
            checksum.update(stream.peek_buffer());
        return checksum.get_string();
    } finally {
        stream.close(null);
    }
}
