import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {GTK_ENV, makePictures, XVFB} from '../../scripts/pictures.js';
import {folder, ROOT, run} from './helpers.js';

function drive(args, env) {
    return JSON.parse(run(ROOT, [...XVFB, 'timeout', '180', 'gjs', '-m', 'tests/fixtures/drive-gallery.js', ...args], {env: {...GTK_ENV, ...env}}));
}

test('the gallery shows 2,000 pictures, those in view first, and a bad one stops nothing', () => {
    const png = fs.readFileSync(path.join(ROOT, 'docs/mandelbrot.png'));
    const dir = folder({
        '!empty.png': '', '!text.jpg': 'No picture', '!truncated.png': png.subarray(0, png.length >> 1), 'notes.txt': '', 'sub/folder/last.png': png,
        ...Object.fromEntries(['!odd \n line.png', '!odd %41#?.PNG', '!odd <b>&é😀.png', '!odd $(x) \'"\\.png'].map(name => [name, png])),
    });
    fs.writeFileSync(Buffer.concat([Buffer.from(`${dir}/!odd `), Buffer.from([0xff]), Buffer.from('.png')]), png);
    fs.symlinkSync(dir, path.join(dir, 'loop'));
    run(dir, ['mkfifo', '!crashes.png', '!hangs.png']);
    makePictures(dir, 1989, 640, 480);

    assert.deepEqual(drive(['check', dir, ...process.env.SCREENSHOT ? [process.env.SCREENSHOT] : []]), {
        count: 2000, placeholders: ['!crashes.png', '!empty.png', '!hangs.png', '!text.jpg', '!truncated.png'], reasons: [true, true], oddNames: 5,
        askedForFew: true, scrolledAway: ['cancelled'], progressWentBack: true, inViewFirst: true, hangWasTriedOnce: true, workersLeft: 0,
    });
});

test('without a folder, the gallery draws pictures of its own', () => {
    assert.deepEqual(drive(['show'], {XDG_CACHE_HOME: folder()}), {count: 120, placeholders: 0, workersLeft: 0});
});
