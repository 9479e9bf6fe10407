import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import Gtk from 'gi://Gtk?version=4.0';

import {work_module, WorkerThread} from '../../dist/index.js';
import {Cell} from './cell.js';

const work = work_module('./work.js', import.meta.url);
const SAMPLES = 120;
const MAX_COLUMNS = 8;

/** Shows the pictures in a folder or, if that is null, some that it draws. Closing it destroys the pool. */
export function createWindow(application, pool, folder) {
    const store = new Gio.ListStore({item_type: Gio.FileInfo});
    const factory = new Gtk.SignalListItemFactory();
    const grid = new Gtk.GridView({model: new Gtk.NoSelection({model: store}), factory, max_columns: MAX_COLUMNS});
    const scroller = new Gtk.ScrolledWindow({child: grid});
    const window = new Gtk.ApplicationWindow({
        application, title: 'Gallery', child: scroller, default_width: 860, default_height: 520,
    });

    const header = new Gtk.HeaderBar();
    const spinner = new Gtk.Spinner({spinning: true});
    const status = new Gtk.Label();
    const progress = new Gtk.ProgressBar({valign: Gtk.Align.CENTER, tooltip_text: 'Thumbnails in view'});
    header.pack_start(status);
    header.pack_start(spinner);
    header.pack_end(progress);
    window.set_titlebar(header);

    // The grid binds many more items than it shows, so their positions say which are in view.
    const items = new Set();
    const closed = new Gio.Cancellable();
    let updateId = 0;
    function update() {
        updateId = 0;
        const {value, page_size, upper} = scroller.vadjustment;
        const perPixel = store.get_n_items() / Math.max(1, upper);
        const first = value * perPixel - MAX_COLUMNS;
        const last = (value + page_size) * perPixel + MAX_COLUMNS;
        const inView = [];
        for (const {position, child: cell} of [...items].sort((a, b) => a.position - b.position)) {
            // The next screenful is made too, but only while nothing in view is waiting.
            if (position < first || position > last + page_size * perPixel)
                cell.cancel();
            else
                cell.load(pool, position <= last ? GLib.PRIORITY_DEFAULT : GLib.PRIORITY_LOW)?.then(queueUpdate);
            if (position >= first && position <= last)
                inView.push(cell);
        }
        progress.fraction = inView.filter(cell => cell.isDone).length / Math.max(1, inView.length);
        return GLib.SOURCE_REMOVE;
    }

    function queueUpdate() {
        if (!updateId && !closed.is_cancelled())
            updateId = GLib.idle_add(GLib.PRIORITY_DEFAULT_IDLE, update);
    }

    factory.connect('setup', (_, item) => item.set_child(new Cell()));
    factory.connect('bind', (_, item) => {
        item.child.setInfo(item.item);
        items.add(item);
        queueUpdate();
    });
    factory.connect('unbind', (_, item) => {
        item.child.cancel();
        items.delete(item);
    });
    scroller.vadjustment.connect('value-changed', queueUpdate);
    scroller.vadjustment.connect('changed', queueUpdate);

    // A worker of its own, so that a long scan keeps no thumbnail waiting.
    const scanner = WorkerThread.new('scan');
    async function fill() {
        const infos = folder ? scanner.stream(work.scan, folder) : scanner.map(work.drawSample, Array(SAMPLES).keys());
        for await (const info of infos) {
            store.append(info);
            status.label = `Pictures: ${store.get_n_items()}`;
        }
        status.label ||= 'No pictures';
    }
    fill().catch(error => (status.label = error.message)).finally(() => {
        spinner.stop();
        scanner.destroy();
    });

    window.connect('close-request', () => {
        closed.cancel();
        if (updateId)
            GLib.source_remove(updateId);
        grid.model = null;
        scanner.destroy();
        pool.destroy();
        return false;
    });
    return window;
}
