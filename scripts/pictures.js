// Folders of pictures, and a display, for the gallery's test and its measurement.

import {execFileSync} from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

import {ROOT} from './setup.js';

export const XVFB = ['xvfb-run', '-a', '-s', '-screen 0 1280x800x24'];
export const GTK_ENV = {GDK_BACKEND: 'x11', GSK_RENDERER: 'cairo', GTK_A11Y: 'none', GSETTINGS_BACKEND: 'memory', DBUS_SESSION_BUS_ADDRESS: 'disabled:'};

/** Fills a folder with links to a few JPEG files of this size. */
export function makePictures(dir, count, width, height) {
    const source = path.join(ROOT, 'docs/mandelbrot.png'), name = i => path.join(dir, `${String(i).padStart(4, '0')}.jpg`), distinct = 5;
    execFileSync('gjs', ['-m', path.join(ROOT, 'tests/fixtures/make-photos.js'), source, width, height, ...Array.from({length: distinct}, (_, i) => name(i))]);
    for (let i = distinct; i < count; i++)
        fs.linkSync(name(i % distinct), name(i));
}
