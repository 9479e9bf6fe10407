import GdkPixbuf from 'gi://GdkPixbuf';
import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

const PICTURE = /\.(avif|bmp|gif|heic|jpe?g|jxl|png|svg|tiff?|webp)$/i;
const ATTRIBUTES = 'standard::name,standard::display-name,standard::type';

const SAMPLE_WIDTH = 480;
const SAMPLE_HEIGHT = 360;
const ITERATIONS = 200;

/** Makes the info for one picture. It has no `standard::name`, which cannot be sent if it is not UTF-8. */
function entry(file, name) {
    const info = new Gio.FileInfo();
    info.set_display_name(name);
    info.set_attribute_object('standard::file', file);
    return info;
}

/** Yields a Gio.FileInfo for each picture in a folder and below it, by name. */
export function* scan(folder) {
    const enumerator = folder.enumerate_children(ATTRIBUTES, Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS, null);
    const children = [];
    for (let info = enumerator.next_file(null); info; info = enumerator.next_file(null)) {
        const isFolder = info.get_file_type() === Gio.FileType.DIRECTORY;
        children.push({file: enumerator.get_child(info), name: info.get_display_name(), isFolder});
    }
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

/** Reads up to 1,024 bytes from this place, as one character for each. */
function textAt(stream, offset, from) {
    stream.seek(offset, from, null);
    return String.fromCharCode(...stream.read_bytes(1024, null).toArray());
}

/** GdkPixbuf's own decoder takes a PNG file that lacks its end, and makes the rest grey. */
function isCutPng(stream) {
    const head = textAt(stream, 0, GLib.SeekType.SET);
    return head.startsWith('\x89PNG') && !textAt(stream, -head.length, GLib.SeekType.END).includes('IEND');
}

/** The RGB pixels of a Julia set, whose shape and colours depend on the number. */
function drawJuliaSet(number) {
    const angle = 0.5 + number * 2.4;
    const re = 0.515 * Math.cos(angle) - 0.25 * Math.cos(2 * angle);
    const im = 0.515 * Math.sin(angle) - 0.25 * Math.sin(2 * angle);
    const pixels = new Uint8Array(SAMPLE_WIDTH * SAMPLE_HEIGHT * 3);
    for (let i = 0; i < SAMPLE_WIDTH * SAMPLE_HEIGHT; i++) {
        let a = (i % SAMPLE_WIDTH - SAMPLE_WIDTH / 2) / 150;
        let b = (i / SAMPLE_WIDTH - SAMPLE_HEIGHT / 2) / 150;
        let n = 0;
        for (; n < ITERATIONS && a * a + b * b < 256; n++) {
            const nextA = a * a - b * b + re;
            b = 2 * a * b + im;
            a = nextA;
        }
        const shade = Math.sqrt(Math.max(0, n + 3 - Math.log2(Math.log(a * a + b * b)))) * 0.6;
        for (let channel = 0; channel < 3 && n < ITERATIONS; channel++)
            pixels[3 * i + channel] = 127.5 - 127.5 * Math.cos(shade - 0.5 + 0.6 * Math.sin(number + channel * 2));
    }
    return new GLib.Bytes(pixels);
}

/** Draws a picture into the user's cache, unless it is there already. */
export function drawSample(number) {
    const name = `Julia ${number + 1}.png`;
    const file = Gio.File.new_for_path(`${GLib.get_user_cache_dir()}/gjs-workers-gallery/${name}`);
    if (file.query_exists(null))
        return entry(file, name);

    const pixbuf = GdkPixbuf.Pixbuf.new_from_bytes(
        drawJuliaSet(number), GdkPixbuf.Colorspace.RGB, false, 8, SAMPLE_WIDTH, SAMPLE_HEIGHT, SAMPLE_WIDTH * 3);
    const [, png] = pixbuf.save_to_bufferv('png', [], []);
    GLib.mkdir_with_parents(file.get_parent().get_path(), 0o700);
    GLib.file_set_contents(file.get_path(), png);
    return entry(file, name);
}
