// Runs in the workers. Files go by URI, because a file's name need not be UTF-8.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

const ATTRIBUTES = 'standard::name,standard::type,standard::size';
const BUFFER_BYTES = 256 * 1024;

/** Yields every regular file, and every folder that cannot be read with its `error`. */
export function* walk({uri, type, size}) {
    if (type === Gio.FileType.REGULAR)
        yield {uri, size};
    if (type !== Gio.FileType.DIRECTORY)
        return;
    try {
        const folder = Gio.File.new_for_uri(uri);
        const entries = folder.enumerate_children(ATTRIBUTES, Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS, null);
        for (const info of [...entries])
            yield* walk({uri: entries.get_child(info).get_uri(), type: info.get_file_type(), size: info.get_size()});
    } catch (error) {
        yield {uri, error};
    }
}

/** Gives each file back with its `sum` or its `error`. */
export const hashAll = (files, {cancellable}) => files.map(file => hash(file, cancellable));

function hash(file, cancellable) {
    const checksum = new GLib.Checksum(GLib.ChecksumType.SHA256);
    let stream;
    try {
        const bufferSize = Math.min(file.size || 4096, BUFFER_BYTES);
        stream = Gio.BufferedInputStream.new_sized(Gio.File.new_for_uri(file.uri).read(null), bufferSize);
        for (;;) {
            cancellable.set_error_if_cancelled();
            const size = stream.fill(-1, null);
            if (size === 0)
                break;
            checksum.update(stream.peek_buffer());
            stream.skip(size, null);
        }
        return {...file, sum: checksum.get_string()};
    } catch (error) {
        return {...file, error};
    } finally {
        stream?.close(null);
    }
}
