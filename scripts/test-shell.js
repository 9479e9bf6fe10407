// Runs the specs and the extensions on GNOME Shell 48 and 50, and on the installed Shell if there is one:
// node scripts/test-shell.js [--gnome 48|50] [--no-specs]

import {spawnSync} from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

import {GNOMES, needGnome, onGnome, takeGnome} from './debian.js';
import {blocksOf, followPage} from './pages.js';
import {fail, needBuild, needSystem, ROOT, step} from './setup.js';
import {everyForm} from './specs.js';
import {Tally} from './tally.js';

/** The first whose extensions are ES modules. */
const OLDEST_SHELL = 45;

const {gnome, args} = takeGnome(process.argv.slice(2));
if (args.some(arg => arg !== '--no-specs'))
    fail('Usage: npm run test:shell -- [--gnome 48|50] [--no-specs]');

const [installed] = /\d+/.exec(spawnSync('gnome-shell', ['--version'], {encoding: 'utf8'}).stdout ?? '') ?? [];

function chooseVersions() {
    if (gnome)
        return [gnome];
    if (!(installed >= OLDEST_SHELL))
        return GNOMES;

    const others = GNOMES.filter(version => version !== installed);
    if (process.getuid() === 0)
        return [installed, ...others];
    console.error(`Using only the installed GNOME Shell ${installed}. With root, this also runs on ${others.join(' and ')}.`);
    return [installed];
}

const versions = chooseVersions();
versions.filter(version => version !== installed).forEach(version => needGnome(version));
needSystem('gjs', 'zip');
needBuild();
step([process.execPath, 'scripts/extension.js'], {stdio: ['inherit', 'ignore', 2]});
const tutorial = path.join(ROOT, 'out/tutorial');
fs.rmSync(tutorial, {recursive: true, force: true});
followPage('docs/extension.md', tutorial);
// These need gnome-extensions, so each Shell's session runs them.
const packing = blocksOf('docs/extension.md').filter(({text}) => text.startsWith('gnome-extensions pack'));
fs.writeFileSync(path.join(tutorial, 'pack.sh'), packing.map(({text}) => text).join(''));

const suites = {
    ...!args.includes('--no-specs') && Object.fromEntries(Object.entries(everyForm()).map(([title, run]) => [title, ['tests/harness/run.js', ...run]])),
    extensions: ['tests/shell/run.js'],
};
const tally = new Tally();
for (const version of versions) {
    for (const [suite, program] of Object.entries(suites)) {
        console.log(`# The ${suite} on GNOME ${version}`);
        await tally.run(onGnome(version !== installed && version, ['gjs', '-m', ...program]), `The ${suite}`, `GNOME ${version}: `);
    }
}
tally.finish();
