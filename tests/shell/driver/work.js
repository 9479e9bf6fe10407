import Gdk from 'gi://Gdk?version=4.0';
import GdkPixbuf from 'gi://GdkPixbuf';

export const pixbuf = () => GdkPixbuf.Pixbuf.new_from_bytes(Uint8Array.of(1, 2, 3), GdkPixbuf.Colorspace.RGB, false, 8, 1, 1, 3);
export const texture = () => Gdk.Texture.new_for_pixbuf(pixbuf());
