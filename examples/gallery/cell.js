import Gdk from 'gi://Gdk?version=4.0';
import Gio from 'gi://Gio';
import GObject from 'gi://GObject';
import Gtk from 'gi://Gtk?version=4.0';
import Pango from 'gi://Pango';

import {work_module} from '../../dist/index.js';

const work = work_module('./work.js', import.meta.url);
const SIZE = 128;
const TIMEOUT = 10_000;

/** By URI: why a picture could not be shown. It is not tried again. */
const failures = new Map();

/** One place in the grid. The grid reuses it for other pictures, so few thumbnails are in memory. */
export const Cell = GObject.registerClass(class Cell extends Gtk.Box {
    image = new Gtk.Image({pixel_size: SIZE, width_request: SIZE, height_request: SIZE});
    label = new Gtk.Label({ellipsize: Pango.EllipsizeMode.MIDDLE, max_width_chars: 1, single_line_mode: true});
    isDone = false;
    #file = null;
    #cancellable = null;

    constructor() {
        super({orientation: Gtk.Orientation.VERTICAL});
        this.append(this.image);
        this.append(this.label);
    }

    setInfo(info) {
        this.cancel();
        this.#file = info.get_attribute_object('standard::file');
        this.isDone = false;
        this.image.clear();
        this.label.label = this.tooltip_text = info.get_display_name();
    }

    cancel() {
        this.#cancellable?.cancel();
        this.#cancellable = null;
    }

    /** Returns a promise, or null if the thumbnail has been asked for already. */
    load(pool, priority) {
        if (this.isDone || this.#cancellable)
            return null;
        this.#cancellable = new Gio.Cancellable();
        return this.#load(pool, priority, this.#cancellable);
    }

    async #load(pool, priority, cancellable) {
        const file = this.#file;
        try {
            if (failures.has(file.get_uri()))
                throw failures.get(file.get_uri());
            const size = SIZE * this.scale_factor;
            const pixbuf = await pool.run(work.thumbnail, {file, size}, {priority, cancellable, timeout: TIMEOUT});
            cancellable.set_error_if_cancelled();
            this.image.set_from_paintable(Gdk.Texture.new_for_pixbuf(pixbuf));
        } catch (error) {
            if (cancellable.is_cancelled())
                return;
            // The picture is damaged, or its decoder hung or crashed. The pool has replaced that worker.
            failures.set(file.get_uri(), error);
            this.image.set_from_icon_name('image-missing');
            this.tooltip_text = error.message;
        }
        this.isDone = true;
    }
});
