// Measures the gallery under Xvfb, beside the same app decoding on the main loop: node scripts/gallery.js [--gnome 48|50]

import {execFileSync} from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

import {needGnome, onGnome, takeGnome} from './debian.js';
import {GTK_ENV, makePictures, XVFB} from './pictures.js';
import {needBuild, needSystem, ROOT} from './setup.js';

const RUNS = 3;
const FOLDER = 'out/pictures';
const COLUMNS = {firstThumbnail: 'first thumbnail, ms', longestGap: 'longest gap, ms', gapsOver50: 'gaps over 50 ms', thumbnails: 'thumbnails made'};

const {gnome} = takeGnome(process.argv.slice(2));
needSystem('gjs', 'gtk', 'xvfb');
if (gnome)
    needGnome(gnome, ['xvfb', 'xauth']);
needBuild();

const dir = path.join(ROOT, FOLDER);
fs.rmSync(dir, {recursive: true, force: true});
fs.mkdirSync(dir, {recursive: true});
makePictures(dir, 2000, 2000, 1500);

function measure(mode) {
    const variables = Object.entries(GTK_ENV).map(entry => entry.join('='));
    const [command, ...args] = onGnome(gnome, ['env', ...variables, ...XVFB, 'gjs', '-m', 'tests/fixtures/drive-gallery.js', mode, FOLDER]);
    const runs = Array.from({length: RUNS}, () => JSON.parse(execFileSync(command, args, {cwd: ROOT})));
    return Object.fromEntries(Object.entries(COLUMNS).map(([key, title]) => [title, Math.round(runs.map(run => run[key]).sort((a, b) => a - b)[RUNS >> 1])]));
}

console.log(`2,000 JPEG files of 2,000 × 1,500. Medians of ${RUNS} runs, each of which scrolls for 10 s, at a screenful a second.`);
console.table({'on the pool': measure('pool'), 'on the main loop': measure('main-loop')});
