// The awkward parts of copying an image: loading Gdk, and reading exact pixels and options from each version of it.

import GLib from 'gi://GLib';

import {attempt, Refusal} from '../../common/errors.js';
import {sizeOf, slice, toBytes} from '../../platform/bytes.js';
import {isGnomeShell} from '../../platform/gnome-shell.js';

/** Loads Gdk 4, or throws the reason why this process cannot. */
export function requireGdk(): GjsGdk {
    const {versions} = imports.gi, before = versions.Gdk;
    try {
        versions.Gdk ??= '4.0';
        const Gdk = isGnomeShell() || versions.Gdk !== '4.0' ? null : imports.gi.Gdk;
        if (Gdk?.MemoryTexture)
            return Gdk;
    } catch {
        // It is not installed, or GTK 3 is loaded.
    } finally {
        versions.Gdk = before;
    }
    throw new Refusal('it is a Gdk.Texture, and the receiving process cannot use GTK 4. Send a GdkPixbuf.Pixbuf');
}

/** The type of a TIFF tag whose values have 16 bits. */
const TIFF_SHORT = 3;

type Pixels = [bytes: GLib.Bytes, format: number, stride: number];

/** The options that change how a picture looks. */
const MAIN_OPTIONS = ['orientation', 'icc-profile', 'x-dpi', 'y-dpi'];

/**
 * Reads a pixbuf's options. GJS cannot list them if one is not UTF-8, and that one is usually a JPEG's comment. So we
 * then list those of a tiny copy without the comment, and if that fails too, read the main ones by name.
 */
export function readOptions(pixbuf: GjsPixbuf): Record<string, string> {
    const list = (owner: GjsPixbuf): Record<string, string> | null => attempt(() => ({...owner.get_options()}));
    const all = list(pixbuf);
    if (all)
        return all;

    const other = pixbuf.scale_simple(1, 1, 0);
    pixbuf.copy_options(other);
    other.remove_option('comment');
    const main = MAIN_OPTIONS.map(key => [key, attempt(() => pixbuf.get_option(key))]);
    return list(other) ?? Object.fromEntries(main.filter(([, value]) => value)) as Record<string, string>;
}

/**
 * Leaves out what follows the last pixel, without reading it. GTK counts a whole last row for the texture of a
 * sub-pixbuf, and that can end past the allocation.
 */
export function trimBytes(bytes: GLib.Bytes, length: number): GLib.Bytes {
    return sizeOf(bytes) > length ? toBytes(slice(bytes, 0, length)) : bytes;
}

/**
 * Before GTK 4.10, only a TIFF file has a texture's exact pixels. GTK writes them uncompressed, between the header
 * of 8 bytes and the tags.
 */
function readTiff(texture: GjsTexture): Pixels {
    const file = texture.save_to_tiff_bytes().toArray();
    const view = new DataView(file.buffer);
    const isLittle = file[0] === 0x49; // A little-endian file begins with the letter I.
    const short = (at: number): number => view.getUint16(at, isLittle);
    const long = (at: number): number => view.getUint32(at, isLittle);
    const tags: Record<number, number> = {};
    // The header says where the tags are. Each has 12 bytes: its number, its type, a count, and then its values, or
    // where those are if they do not fit. We need only the first value of each.
    const tagsAt = long(4);
    for (let i = 0; i < short(tagsAt); i++) {
        const at = tagsAt + 2 + 12 * i;
        const isElsewhere = short(at + 2) === TIFF_SHORT && long(at + 4) > 2;
        tags[short(at)] = short(isElsewhere ? long(at + 8) : at + 8);
    }

    // TIFF calls these BitsPerSample, SamplesPerPixel, ExtraSamples (1 is premultiplied) and SampleFormat (3 is float).
    const {258: bits, 277: channels, 338: alpha, 339: type} = tags;
    const stride = texture.width * channels * bits / 8;
    const name = 'RGBA'.slice(0, channels).replace(/./g, `$&${bits}`) +
        (type === 3 ? '_FLOAT' : '') + (alpha === 1 ? '_PREMULTIPLIED' : '');
    return [new GLib.Bytes(file.subarray(8, 8 + stride * texture.height)), requireGdk().MemoryFormat[name], stride];
}

/** Reads a texture's pixels without any loss. Throws the reason if they would not make the same picture again. */
export function readPixels(texture: GjsTexture): Pixels {
    const {ColorState, MemoryFormat, TextureDownloader} = requireGdk();
    if (!texture.get_format)
        return readTiff(texture);
    if (ColorState && !texture.get_color_state?.().equal(ColorState.get_srgb()))
        throw new Refusal('it is a Gdk.Texture whose color state is not sRGB');

    // A name gives the bits of each channel, as in R8G8B8. That of a video format ends in its subsampling, as in _420.
    const format = texture.get_format();
    const name = Object.keys(MemoryFormat).find(key => MemoryFormat[key] === format) ?? '';
    if (/_4\d\d/.test(name))
        throw new Refusal('it is a Gdk.Texture in a video format');
    // For a name such as ARGB2101010 this sum is too high, which only means that `trimBytes` leaves nothing out.
    const bits = name.match(/\d+/g)?.reduce((sum, each) => sum + Number(each), 0) ?? Infinity;

    const downloader = new TextureDownloader(texture);
    downloader.set_format(format);
    const [bytes, stride] = downloader.download_bytes();
    return [trimBytes(bytes, stride * (texture.height - 1) + texture.width * bits / 8), format, stride];
}
