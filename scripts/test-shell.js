// Runs the specs and the extensions on the installed GNOME Shell, or else on Debian 13's.

import fs from 'node:fs';
import path from 'node:path';

import {inDebian, needDebian} from './debian.js';
import {followPage} from './pages.js';
import {attempt, has, needBuild, needSystem, ROOT, step} from './setup.js';

needSystem('gjs', 'zip');
needBuild();
step([process.execPath, 'scripts/extension.js'], {stdio: ['inherit', 'ignore', 2]});
const tutorial = path.join(ROOT, 'out/tutorial');
fs.rmSync(tutorial, {recursive: true, force: true});
followPage('docs/extension.md', tutorial);

const isInstalled = has('gnome-shell');
if (!isInstalled)
    needDebian();

const suites = [['gjs', '-m', 'tests/harness/run.js'], ['gjs', '-m', 'tests/shell/run.js']].slice(process.argv.includes('--no-specs') ? 1 : 0);
const results = suites.map(argv => attempt(isInstalled ? argv : inDebian(argv), {stdio: 'inherit'}));
process.exitCode = results.every(Boolean) ? 0 : 1;
