import GLib from 'gi://GLib';

import {isGnomeShell} from './gnome-shell.js';

/** Loads Gdk 4, or throws the reason why this process cannot. */
export function requireGdk(): GjsGdk {
    const {versions} = imports.gi, before = versions.Gdk;
    try {
        versions.Gdk ??= '4.0';
        const Gdk: GjsGdk | null = isGnomeShell() || versions.Gdk !== '4.0' ? null : Reflect.get(imports.gi, 'Gdk');
        if (Gdk?.MemoryTexture)
            return Gdk;
    } catch {
        // It is not installed, or GTK 3 is loaded.
    } finally {
        versions.Gdk = before;
    }
    throw 'it is a Gdk.Texture, and the receiving process cannot use GTK 4. Send a GdkPixbuf.Pixbuf';
}

type Pixels = [bytes: GLib.Bytes, format: number, stride: number];

/** Before GTK 4.10, only a TIFF file has a texture's exact pixels. GTK writes them uncompressed, between the header and the tags. */
function readTiff(texture: GjsTexture): Pixels {
    const file = texture.save_to_tiff_bytes().toArray(), view = new DataView(file.buffer), isLittle = file[0] === 0x49;
    const short = (at: number): number => view.getUint16(at, isLittle), long = (at: number): number => view.getUint32(at, isLittle);
    const tags: Record<number, number> = {};
    for (let i = 0, at = long(4) + 2; i < short(long(4)); i++, at += 12)
        tags[short(at)] = short(short(at + 2) === 3 && long(at + 4) > 2 ? long(at + 8) : at + 8);

    const {258: bits, 277: channels, 338: alpha, 339: type} = tags, stride = texture.width * channels * bits / 8;
    const name = 'RGBA'.slice(0, channels).replace(/./g, `$&${bits}`) + (type === 3 ? '_FLOAT' : '') + (alpha === 1 ? '_PREMULTIPLIED' : '');
    return [new GLib.Bytes(file.subarray(8, 8 + stride * texture.height)), requireGdk().MemoryFormat[name], stride];
}

/** The pixels, without any loss. Throws the reason if they would not make the same picture. */
export function readPixels(texture: GjsTexture): Pixels {
    const {ColorState, MemoryFormat, TextureDownloader} = requireGdk();
    if (!texture.get_format)
        return readTiff(texture);
    if (ColorState && !texture.get_color_state!().equal(ColorState.get_srgb()))
        throw 'it is a Gdk.Texture whose color state is not sRGB';

    const format = texture.get_format();
    if (/^G\d+(X\d)?_B|^[GRB]8[GRB]8[GRB]8[GRB]8_422$/.test(Object.keys(MemoryFormat).find(name => MemoryFormat[name] === format) ?? ''))
        throw 'it is a Gdk.Texture in a video format';
    const downloader = new TextureDownloader(texture);
    downloader.set_format(format);
    const [bytes, stride] = downloader.download_bytes();
    return [bytes, format, stride];
}
