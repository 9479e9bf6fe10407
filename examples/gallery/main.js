// A gallery whose thumbnails are made on a pool: gjs -m main.js [DIR]

import Gio from 'gi://Gio';
import Gtk from 'gi://Gtk?version=4.0';
import System from 'system';

import {ThreadPool} from '../../dist/index.js';
import {createWindow} from './window.js';

const [path] = System.programArgs;
const application = new Gtk.Application();
application.connect('activate', () => {
    const pool = new ThreadPool({name: 'thumbnails'});
    const folder = path ? Gio.File.new_for_commandline_arg(path) : null;
    createWindow(application, pool, folder).present();
});
application.run([]);
