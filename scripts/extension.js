// Packs the example extension, with its own copy of the library's core, into out/.

import fs from 'node:fs';
import path from 'node:path';

import {needBuild, needSystem, ROOT, step} from './setup.js';

needSystem('zip');
needBuild();

const source = path.join(ROOT, 'examples/extension');
const {uuid} = JSON.parse(fs.readFileSync(path.join(source, 'metadata.json'), 'utf8'));
const folder = path.join(ROOT, 'out', uuid);
const zip = `${folder}.shell-extension.zip`;
for (const old of [folder, zip])
    fs.rmSync(old, {recursive: true, force: true});

fs.cpSync(source, folder, {recursive: true});
step([process.execPath, 'bin/gjs-workers.js', 'vendor', path.join(folder, 'gjs-workers'), '--core'], {stdio: ['ignore', 'ignore', 2]});
step(['zip', '-qr', zip, '.'], {cwd: folder});
console.log(`Install it with these, logging out and in between them:
    gnome-extensions install --force ${path.relative(process.env.INIT_CWD ?? '.', zip)}
    gnome-extensions enable ${uuid}`);
