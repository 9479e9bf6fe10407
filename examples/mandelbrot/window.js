import Gtk from 'gi://Gtk?version=4.0';

import {ThreadPool} from '../../dist/index.js';
import {View} from './view.js';

export function createWindow(application) {
    const pool = new ThreadPool({name: 'mandelbrot', exclusive: true});
    const view = new View(pool);
    const window = new Gtk.ApplicationWindow({
        application, title: 'Mandelbrot', child: view, default_width: 900, default_height: 620,
    });

    const status = new Gtk.Label({label: 'Click to zoom in, right-click to zoom out'});
    view.connect('rendered', (_, ms) => {
        const place = view.onMainLoop ? 'the main loop' : `${pool.get_num_threads()} workers`;
        status.label = `${ms} ms on ${place}`;
    });
    const toggle = new Gtk.Switch({valign: Gtk.Align.CENTER});
    toggle.connect('notify::active', () => {
        view.onMainLoop = toggle.active;
        view.redraw();
    });

    const header = new Gtk.HeaderBar();
    header.pack_start(new Gtk.Spinner({spinning: true, tooltip_text: 'Stops while the main loop is blocked'}));
    header.pack_start(status);
    header.pack_end(toggle);
    header.pack_end(new Gtk.Label({label: 'On the main loop'}));
    window.set_titlebar(header);

    window.connect('close-request', () => {
        window.set_visible(false);
        view.cancel();
        pool.shutdown_async().then(() => window.destroy()).catch(logError);
        return true;
    });
    return window;
}
