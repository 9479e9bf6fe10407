// Hosts that start without any image library: gjs -m image-host.js NAME [ARG]. Prints the result as JSON.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import System from 'system';

import {work_module, WorkerError, WorkerThread} from '../../../../dist/index.js';
import {imageLibraries, useGtk3} from './images.js';

const work = work_module('../../../fixtures/work.js', import.meta.url), images = work_module('./images.js', import.meta.url);
const worker = new WorkerThread(), size = {width: 3, height: 2};

const HOSTS = {
    'gtk3': useGtk3,
    'gtk3 as a module': () => import('gi://Gdk?version=3.0'),
    'gtk3 to come': () => (imports.gi.versions.Gdk = '3.0'),
    'shell': () => GObject.registerClass({GTypeName: 'ShellGlobal'}, class extends GObject.Object {}),
};

const scenarios = {
    async libraries(func) {
        const others = [new Gio.FileInfo(), Gio.ThemedIcon.new('a'), GLib.DateTime.new_now_utc(), new (class {})(), new Uint8Array(1 << 20)];
        await worker.run(work.echo, others);
        await worker.run(work.echo, new GObject.Object()).catch(() => {});
        const before = [imageLibraries(), await worker.run(images.imageLibraries)];
        const {width} = await worker.run(images[func], size);
        return {before, width, after: imageLibraries()};
    },

    async refuse(host) {
        await HOSTS[host]();
        const error = await worker.run(images.makeTexture, size).catch(reason => reason);
        const {width} = await worker.run(images.makePixbuf, size);
        return {isBadData: error.matches?.(WorkerError, WorkerError.BAD_DATA), message: error.message, width, hasGtk4: imageLibraries().includes('gtk-4')};
    },
};

const [name, argument] = System.programArgs;
const loop = new GLib.MainLoop(null, false);
scenarios[name](argument).then(result => print(JSON.stringify(result))).catch(logError).finally(() => loop.quit());
loop.run();
worker.destroy();
