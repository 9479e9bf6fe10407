// How a GdkPixbuf.Pixbuf and a Gdk.Texture are copied to another process. Their libraries are loaded only when needed.

import type GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {sizeOf} from '../../platform/bytes.js';
import {countUnseen} from '../../platform/collector.js';
import {Raw, type Families} from '../../values/format.js';
import {readOptions, readPixels, requireGdk, trimBytes} from './gdk.js';

/** Makes a test for the instances of a type. It loads no library: if the type is not loaded, it has no instances. */
function isA(typeName: string): (object: object) => boolean {
    return object => {
        const type = GObject.type_from_name(typeName);
        return Boolean(type) && object instanceof GObject.Object &&
            GObject.type_is_a((object.constructor as typeof GObject.Object).$gtype, type);
    };
}

/** An image may have copied its pixels to give them to us, so they are counted as garbage. */
function rawCopy(bytes: GLib.Bytes): Raw {
    countUnseen(sizeOf(bytes));
    return new Raw(bytes);
}

export const IMAGES: Families = {
    Pixbuf: {
        matches: isA('GdkPixbuf'),
        to(pixbuf: GjsPixbuf) {
            const {colorspace, has_alpha, bits_per_sample, width, height, rowstride} = pixbuf;
            const pixels = rawCopy(trimBytes(pixbuf.read_pixel_bytes(), pixbuf.get_byte_length()));
            return [readOptions(pixbuf), pixels, colorspace, has_alpha, bits_per_sample, width, height, rowstride];
        },
        from(options: Record<string, string>, ...args: unknown[]) {
            const pixbuf = imports.gi.GdkPixbuf.Pixbuf.new_from_bytes(...args);
            Object.entries(options).forEach(([key, value]) => pixbuf.set_option(key, value));
            return pixbuf;
        },
    },

    Texture: {
        matches: isA('GdkTexture'),
        to(texture: GjsTexture) {
            const [bytes, format, stride] = readPixels(texture);
            return [texture.width, texture.height, format, rawCopy(bytes), stride];
        },
        from: (...args: unknown[]) => requireGdk().MemoryTexture.new(...args),
    },
};
