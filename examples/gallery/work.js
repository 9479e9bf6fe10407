import GdkPixbuf from 'gi://GdkPixbuf';
import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

const PICTURE = /\.(avif|bmp|gif|heic|jpe?g|jxl|png|svg|tiff?|webp)$/i;

/** It has no `standard::name`, which cannot be sent if it is not UTF-8. */
function entry(file, name) {
    const info = new Gio.FileInfo();
    info.set_display_name(name);
    info.set_attribute_object('standard::file', file);
    return info;
}

/** Yields a Gio.FileInfo for each picture in a folder and below it, by name. */
export function* scan(folder) {
    const enumerator = folder.enumerate_children('standard::name,standard::display-name,standard::type', Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS, null);
    const children = [];
    for (let info; (info = enumerator.next_file(null));)
        children.push({file: enumerator.get_child(info), name: info.get_display_name(), isFolder: info.get_file_type() === Gio.FileType.DIRECTORY});
    enumerator.close(null);

    for (const {file, name, isFolder} of children.sort((a, b) => a.name < b.name ? -1 : 1)) {
        try {
            if (isFolder)
                yield* scan(file);
            else if (PICTURE.test(file.get_uri()))
                yield entry(file, name);
        } catch (error) {
            printerr(error.message); // A folder that cannot be read stops nothing.
        }
    }
}

export function thumbnail({file, size}) {
    const stream = file.read(null);
    try {
        const pixbuf = GdkPixbuf.Pixbuf.new_from_stream_at_scale(stream, size, size, true, null);
        if (isCutPng(stream))
            throw new Error('The file is cut short');
        return pixbuf.apply_embedded_orientation();
    } finally {
        stream.close(null);
    }
}

/** GdkPixbuf's own decoder takes a PNG file that lacks its end, and makes the rest grey. */
function isCutPng(stream) {
    const textAt = (offset, from) => stream.seek(offset, from, null) && String.fromCharCode(...stream.read_bytes(1024, null).toArray());
    return textAt(0, GLib.SeekType.SET).startsWith('\x89PNG') && !textAt(-Math.min(1024, stream.tell()), GLib.SeekType.END).includes('IEND');
}

/** Draws a Julia set into the user's cache, unless it is there already. */
export function drawSample(number) {
    const name = `Julia ${number + 1}.png`, file = Gio.File.new_for_path(`${GLib.get_user_cache_dir()}/gjs-workers-gallery/${name}`);
    if (file.query_exists(null))
        return entry(file, name);

    const width = 480, height = 360, pixels = new Uint8Array(width * height * 3), angle = 0.5 + number * 2.4;
    const re = 0.515 * Math.cos(angle) - 0.25 * Math.cos(2 * angle), im = 0.515 * Math.sin(angle) - 0.25 * Math.sin(2 * angle);
    for (let i = 0; i < width * height; i++) {
        let a = (i % width - width / 2) / 150, b = (i / width - height / 2) / 150, n = 0;
        for (; n < 200 && a * a + b * b < 256; n++) {
            const nextA = a * a - b * b + re;
            b = 2 * a * b + im;
            a = nextA;
        }
        const shade = Math.sqrt(Math.max(0, n + 3 - Math.log2(Math.log(a * a + b * b)))) * 0.6;
        for (let channel = 0; channel < 3 && n < 200; channel++)
            pixels[3 * i + channel] = 127.5 - 127.5 * Math.cos(shade - 0.5 + 0.6 * Math.sin(number + channel * 2));
    }
    const pixbuf = GdkPixbuf.Pixbuf.new_from_bytes(new GLib.Bytes(pixels), GdkPixbuf.Colorspace.RGB, false, 8, width, height, width * 3);
    GLib.mkdir_with_parents(file.get_parent().get_path(), 0o700);
    GLib.file_set_contents(file.get_path(), pixbuf.save_to_bufferv('png', [], [])[1]);
    return entry(file, name);
}
