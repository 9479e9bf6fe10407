import Gio from 'gi://Gio';
import St from 'gi://St';

import {Extension} from 'resource:///org/gnome/shell/extensions/extension.js';
import * as Main from 'resource:///org/gnome/shell/ui/main.js';
import * as PanelMenu from 'resource:///org/gnome/shell/ui/panelMenu.js';
import * as PopupMenu from 'resource:///org/gnome/shell/ui/popupMenu.js';

import {work_module, WorkerThread} from './gjs-workers/index.js';

export default class WallpaperColours extends Extension {
    enable() {
        this._background = new Gio.Settings({schema_id: 'org.gnome.desktop.background'});
        this._interface = new Gio.Settings({schema_id: 'org.gnome.desktop.interface'});

        this._swatches = new St.BoxLayout({style: 'spacing: 6px; min-height: 32px;'});
        const item = new PopupMenu.PopupBaseMenuItem({reactive: false});
        item.add_child(this._swatches);

        this._button = new PanelMenu.Button(0.5, this.metadata.name);
        this._button.add_child(new St.Icon({icon_name: 'color-select-symbolic', style_class: 'system-status-icon'}));
        this._button.menu.addMenuItem(item);
        this._openId = this._button.menu.connect('open-state-changed', (_menu, isOpen) => {
            if (isOpen)
                this._update();
        });
        Main.panel.addToStatusArea(this.uuid, this._button);
    }

    disable() {
        this._cancellable?.cancel();
        this._worker?.destroy();
        this._button.menu.disconnect(this._openId);
        this._button.destroy();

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

        // The worker is made at its first use, so a login starts no process. It leaves a minute after its last task.
        this._worker ??= new WorkerThread({name: 'wallpaper', max_idle_time: 60_000});
        const work = work_module('./work.js', import.meta.url);

        // Without a picture that GdkPixbuf reads (a slideshow, for one), we show the plain background colour.
        const options = {cancellable, timeout: 30_000};
        const colours = await this._worker.run(work.dominantColours, {uri, count: 5}, options).catch(() => null);
        if (cancellable.is_cancelled())
            return;

        this._swatches.destroy_all_children();
        for (const colour of colours ?? [this._background.get_string('primary-color')]) {
            const style = `background-color: ${colour}; width: 32px; height: 32px; border-radius: 16px;`;
            this._swatches.add_child(new St.Widget({style}));
        }
    }
}
