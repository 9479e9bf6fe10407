import type GLib from 'gi://GLib';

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

/**
 * The pixels in the texture's own format, or before GTK 4.10, which does not tell that, as a TIFF file.
 * Throws the reason if they would not make the same picture.
 */
export function readPixels(texture: GjsTexture): [bytes: GLib.Bytes, format: number | null, stride: number] {
    const {ColorState, MemoryFormat, TextureDownloader} = requireGdk();
    if (!texture.get_format)
        return [texture.save_to_tiff_bytes(), null, 0];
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
