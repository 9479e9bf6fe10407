// The pictures that workers send. Only their own rows load this module, and GTK with it.

import Gdk from 'gi://Gdk?version=4.0';
import GdkPixbuf from 'gi://GdkPixbuf';
import GLib from 'gi://GLib';

import {check} from '../measures.js';

const WIDTH = 4000, HEIGHT = 3000;

/** RGBA, and opaque, so that no conversion rounds it. */
function makePixels() {
    const pixels = new Uint8Array(4 * WIDTH * HEIGHT).fill(255);
    for (let i = 0; i < pixels.length; i += 4 * 1021)
        pixels[i] = i % 251;
    return new GLib.Bytes(pixels);
}

export const makePixbuf = () => GdkPixbuf.Pixbuf.new_from_bytes(makePixels(), GdkPixbuf.Colorspace.RGB, true, 8, WIDTH, HEIGHT, 4 * WIDTH);
export const makeTexture = () => Gdk.Texture.new_for_pixbuf(makePixbuf());

let expected;

export function checkPixbuf(pixbuf) {
    expected ??= makePixels();
    check(pixbuf.get_width() === WIDTH && pixbuf.get_height() === HEIGHT && pixbuf.read_pixel_bytes().equal(expected));
}

export const checkTexture = texture => checkPixbuf(Gdk.pixbuf_get_from_texture(texture));
