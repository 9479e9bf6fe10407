import Clutter from 'gi://Clutter';
import Gio from 'gi://Gio';
import St from 'gi://St';

import {Extension} from 'resource:///org/gnome/shell/extensions/extension.js';
import * as Main from 'resource:///org/gnome/shell/ui/main.js';
import * as PanelMenu from 'resource:///org/gnome/shell/ui/panelMenu.js';

import {work_module, WorkerThread} from './gjs-workers/index.js';

export default class WallpaperColours extends Extension {
    enable() {
        this._work = work_module('./work.js', import.meta.url);
        // The wallpaper seldom changes, so the worker leaves between changes. The next task starts another.
        this._worker = new WorkerThread({name: 'wallpaper', max_idle_time: 10_000});

        this._swatches = new St.BoxLayout({style: 'spacing: 3px;', y_align: Clutter.ActorAlign.CENTER});
        this._button = new PanelMenu.Button(0, this.metadata.name, true);
        this._button.add_child(this._swatches);
        Main.panel.addToStatusArea(this.uuid, this._button);

        this._background = new Gio.Settings({schema_id: 'org.gnome.desktop.background'});
        this._interface = new Gio.Settings({schema_id: 'org.gnome.desktop.interface'});
        this._background.connectObject('changed', () => this._update(), this);
        this._interface.connectObject('changed::color-scheme', () => this._update(), this);
        this._update();
    }

    disable() {
        this._background.disconnectObject(this);
        this._interface.disconnectObject(this);
        this._cancellable.cancel();
        this._worker.destroy();
        this._button.destroy();

        this._work = null;
        this._worker = null;
        this._cancellable = null;
        this._swatches = null;
        this._button = null;
        this._background = null;
        this._interface = null;
    }

    async _update() {
        this._cancellable?.cancel();
        const cancellable = new Gio.Cancellable();
        this._cancellable = cancellable;
        const isDark = this._interface.get_string('color-scheme') === 'prefer-dark';
        const uri = this._background.get_string(isDark ? 'picture-uri-dark' : 'picture-uri');

        // Without a picture that GdkPixbuf reads (a slideshow, for one), we show the plain background colour.
        const options = {cancellable, timeout: 30_000};
        const colours = await this._worker.run(this._work.dominantColours, {uri, count: 5}, options).catch(() => null);
        if (cancellable.is_cancelled())
            return;

        this._swatches.destroy_all_children();
        for (const colour of colours ?? [this._background.get_string('primary-color')]) {
            const style = `background-color: ${colour}; width: 14px; height: 14px; border-radius: 7px;`;
            this._swatches.add_child(new St.Widget({style}));
        }
    }
}
