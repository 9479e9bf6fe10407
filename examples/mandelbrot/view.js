import Gdk from 'gi://Gdk?version=4.0';
import Gio from 'gi://Gio';
import GObject from 'gi://GObject';
import Graphene from 'gi://Graphene';
import Gtk from 'gi://Gtk?version=4.0';

import {work_module} from '../../dist/index.js';
import {render, TILE} from './work.js';

const work = work_module('./work.js', import.meta.url);

/** Where the tiles start along a side of this length: the middle one first, and then outwards on both sides. */
function outwards(length) {
    const middle = Math.floor((length - TILE) / 2);
    const onEachSide = Math.ceil((length / TILE - 1) / 2);
    const starts = [middle];
    for (let i = 1; i <= onEachSide; i++)
        starts.push(middle + i * TILE, middle - i * TILE);
    return starts;
}

/** Shows the set. It emits `rendered` with the milliseconds that a whole picture took. */
export const View = GObject.registerClass({
    Signals: {rendered: {param_types: [GObject.TYPE_DOUBLE]}},
}, class View extends Gtk.Widget {
    /** The finished tiles of this picture, in the order of their arrival. */
    tiles = [];
    onMainLoop = false;
    #pool;
    #centre = {x: -0.7, y: 0};
    #step = 1 / 260;
    #cancellable = null;
    #size = '';

    constructor(pool) {
        super({hexpand: true, vexpand: true, overflow: Gtk.Overflow.HIDDEN});
        this.#pool = pool;
        const click = new Gtk.GestureClick({button: 0});
        click.connect('pressed', (_, _count, x, y) => {
            const zoomsIn = click.get_current_button() === Gdk.BUTTON_PRIMARY;
            this.zoom(x, y, zoomsIn ? 3 : 1 / 3);
        });
        this.add_controller(click);
    }

    zoom(x, y, factor) {
        this.#centre = this.#pointAt(x, y);
        this.#step /= factor;
        this.redraw();
    }

    /** Drops the tiles that are still to come. */
    cancel() {
        this.#cancellable?.cancel();
    }

    async redraw() {
        this.cancel();
        this.#cancellable = new Gio.Cancellable();
        this.tiles = [];

        const cancellable = this.#cancellable;
        const {tiles} = this;
        const start = Date.now();
        const width = this.get_width();
        const height = this.get_height();
        const iterations = Math.round(-400 * Math.log2(Math.min(this.#step, 0.5)));

        const renderAt = async (left, top) => {
            const tile = {...this.#pointAt(left, top), step: this.#step, iterations};
            // The priority is the distance from the centre, so the centre is drawn first.
            const priority = Math.round(Math.hypot(left + (TILE - width) / 2, top + (TILE - height) / 2));
            const options = {priority, cancellable};
            const bytes = this.onMainLoop ? render(tile) : await this.#pool.run(work.render, tile, options);
            const texture = Gdk.MemoryTexture.new(TILE, TILE, Gdk.MemoryFormat.R8G8B8, bytes, TILE * 3);
            tiles.push({left, top, texture});
            this.queue_draw();
        };

        try {
            // The order matters too, because an idle worker starts on the first tile that it is given.
            await Promise.all(outwards(height).flatMap(top => outwards(width).map(left => renderAt(left, top))));
            this.emit('rendered', Date.now() - start);
        } catch (error) {
            if (!cancellable.is_cancelled())
                logError(error);
        }
    }

    vfunc_size_allocate(width, height) {
        if (this.#size !== `${width}x${height}`)
            setTimeout(() => this.get_mapped() && this.redraw());
        this.#size = `${width}x${height}`;
    }

    vfunc_snapshot(snapshot) {
        for (const {left, top, texture} of this.tiles)
            snapshot.append_texture(texture, new Graphene.Rect().init(left, top, TILE, TILE));
    }

    #pointAt(x, y) {
        return {
            x: this.#centre.x + (x - this.get_width() / 2) * this.#step,
            y: this.#centre.y + (y - this.get_height() / 2) * this.#step,
        };
    }
});
