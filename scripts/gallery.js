// Measures the gallery under Xvfb, beside the same app decoding on the main loop: node scripts/gallery.js [DIR]
// Without a folder, it makes 2,000 JPEG files of 4,000 × 3,000.

import {execFileSync} from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

import {GTK_ENV, makePictures, XVFB} from './pictures.js';
import {needBuild, needSystem, ROOT} from './setup.js';

const RUNS = 3;
const COLUMNS = {firstThumbnail: 'first thumbnail, ms', longestGap: 'longest gap, ms', gapsOver50: 'gaps over 50 ms', thumbnails: 'thumbnails made'};

needSystem('gjs', 'gtk', 'xvfb');
needBuild();

const [given] = process.argv.slice(2);
const dir = given ? path.resolve(process.env.INIT_CWD ?? '.', given) : fs.mkdtempSync(path.join(os.tmpdir(), 'gjs-workers-gallery-'));
if (!given) {
    process.on('exit', () => fs.rmSync(dir, {recursive: true}));
    makePictures(dir, 2000, 4000, 3000);
}

function measure(mode) {
    const [command, ...args] = [...XVFB, 'gjs', '-m', 'tests/fixtures/drive-gallery.js', mode, dir];
    const runs = Array.from({length: RUNS}, () => JSON.parse(execFileSync(command, args, {cwd: ROOT, env: {...process.env, ...GTK_ENV}})));
    return Object.fromEntries(Object.entries(COLUMNS).map(([key, title]) => [title, Math.round(runs.map(run => run[key]).sort((a, b) => a - b)[RUNS >> 1])]));
}

console.log(`Medians of ${RUNS} runs. Each scrolls for 10 s, at a screenful a second.`);
console.table({'on the pool': measure('pool'), 'on the main loop': measure('main-loop')});
