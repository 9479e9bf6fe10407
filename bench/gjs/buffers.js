// Values of 4 MB whose size the engine does not see, and the work that takes or returns them.

import Gdk from 'gi://Gdk?version=4.0';
import GdkPixbuf from 'gi://GdkPixbuf';
import GLib from 'gi://GLib';

const SIDE = 1000;
export const SIZE = 4 * SIDE * SIDE;

/** How to make each kind, and how to get its size without a copy. */
const KINDS = {
    array: [() => new Uint8Array(SIZE).fill(255), array => array.length],
    bytes: [() => new GLib.Bytes(give('array')), bytes => bytes.get_size()],
    variant: [() => GLib.Variant.new_from_bytes(new GLib.VariantType('ay'), give('bytes'), true), variant => variant.get_size()],
    pixbuf: [makePixbuf, pixbuf => pixbuf.get_byte_length()],
    texture: [() => Gdk.Texture.new_for_pixbuf(give('pixbuf')), texture => 4 * texture.get_width() * texture.get_height()],
};

/** It owns its pixels, as one that is loaded or scaled does. */
function makePixbuf() {
    const pixbuf = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, true, 8, SIDE, SIDE);
    pixbuf.fill(0x3584e4ff);
    return pixbuf;
}

const made = {};

/** The same value each time, so that whatever piles up is the library's. */
export function give(kind) {
    return made[kind] ??= KINDS[kind][0]();
}

export const sizeOf = ({kind, value}) => KINDS[kind][1](value);

export function* eachPixbuf(count) {
    for (let i = 0; i < count; i++)
        yield give('pixbuf');
}
