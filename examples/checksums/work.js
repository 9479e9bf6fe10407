// Runs in the workers. Files go by URI, because a file's name need not be UTF-8.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

const BUFFER_BYTES = 256 * 1024;
const ATTRIBUTES = 'standard::name,standard::type,standard::size';

/** Yields every regular file, and every folder that cannot be read with its `error`. */
export function* walk({uri, type, size}) {
    if (type === Gio.FileType.REGULAR)
        yield {uri, size};
    if (type !== Gio.FileType.DIRECTORY)
        return;
    try {
        const entries = Gio.File.new_for_uri(uri).enumerate_children(ATTRIBUTES, Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS, null);
        for (const info of [...entries])
            yield* walk({uri: entries.get_child(info).get_uri(), type: info.get_file_type(), size: info.get_size()});
    } catch (error) {
        yield {uri, error};
    }
}

/** Gives each file back with its `sum` or its `error`. */
export function hash(files, {cancellable}) {
    return files.map(file => {
        try {
            return {...file, sum: sha256(file, cancellable)};
        } catch (error) {
            return {...file, error};
        }
    });
}

function sha256({uri, size}, cancellable) {
    const file = Gio.File.new_for_uri(uri);
    if (size > 0 && size <= BUFFER_BYTES) // A file in /proc has size 0, however much it holds.
        return GLib.compute_checksum_for_data(GLib.ChecksumType.SHA256, file.load_contents(null)[1]);

    const checksum = new GLib.Checksum(GLib.ChecksumType.SHA256);
    const stream = Gio.BufferedInputStream.new_sized(file.read(null), BUFFER_BYTES);
    try {
        for (let count; !cancellable.set_error_if_cancelled() && (count = stream.fill(-1, null)) > 0; stream.skip(count, null))
            checksum.update(stream.peek_buffer());
        return checksum.get_string();
    } finally {
        stream.close(null);
    }
}
