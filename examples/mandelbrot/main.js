// A Mandelbrot explorer whose tiles render on a pool: gjs -m main.js

import Gtk from 'gi://Gtk?version=4.0';

import {createWindow} from './window.js';

const application = new Gtk.Application();
application.connect('activate', () => createWindow(application).present());
application.run([]);
