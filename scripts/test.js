// Sets up, runs a suite that speaks TAP, and prints its totals:
// node scripts/test.js specs|long|core|extension|all|integration|flatpak [--gnome 48|50] [FLAG…] [FILE…]
//
// `specs` leaves out the specs that have [long] in their names, unless it is given --all. Other flags go to
// tests/harness/run.js, such as --core or --extension for that form of the library.

import fs from 'node:fs';
import path from 'node:path';

import {needGnome, onGnome, takeGnome} from './debian.js';
import {needRuntimes} from './flatpak.js';
import {fail, needBuild, needSystem, ROOT} from './setup.js';
import {everyForm, inCheckout, needSpecs} from './specs.js';
import {Tally} from './tally.js';

const {gnome, args: [suite, ...args]} = takeGnome(process.argv.slice(2));
const files = args.filter(arg => !arg.startsWith('--'));
const flags = args.filter(arg => arg.startsWith('--') && arg !== '--all');

// A spec that is asked for, by its file or by its name, runs even if it is long.
const wantsLong = args.includes('--all') || flags.includes('--long') || files.length > 0 || process.env.SPEC;
const selection = wantsLong ? [] : ['--quick'];

/** Node 22 and later take no folder, and Node 20 takes no pattern. */
function nodeTests(folder) {
    const all = fs.readdirSync(path.join(ROOT, folder)).filter(name => name.endsWith('.test.js')).map(name => `${folder}/${name}`);
    return [process.execPath, '--test', '--test-reporter=tap', '--test-concurrency=1', ...files.length > 0 ? files : all];
}

/** Gives one command for each list of the runner's arguments. */
function specs(...runs) {
    const paths = gnome ? files.map(inCheckout) : files;
    if (gnome)
        needGnome(gnome);
    else
        needSpecs();
    return runs.map(run => onGnome(gnome, ['gjs', '-m', 'tests/harness/run.js', ...run, ...flags, ...paths]));
}

/** Each sets its suite up, and returns the commands that run it. */
const SUITES = {
    specs: () => specs(selection),
    long: () => specs(['--long']),
    core: () => specs(['--core']),
    extension: () => specs(['--extension']),

    all() {
        if (args.length > 0 || process.env.SPEC)
            fail('test:all runs every spec. To choose some, use npm test, with --core or --extension for those forms.');
        return specs(...Object.values(everyForm()));
    },

    integration() {
        needSystem('gjs', 'gtk', 'meson', 'pixbuf', 'resources', 'xvfb', 'zip');
        return [nodeTests('tests/integration')];
    },

    flatpak() {
        needRuntimes();
        needSystem('gjs', 'meson', 'resources');
        return [nodeTests('tests/flatpak')];
    },
};

if (gnome && ['integration', 'flatpak'].includes(suite))
    fail(`The ${suite} tests take no --gnome.`);
const commands = SUITES[suite]();
needBuild();

const tally = new Tally();
for (const argv of commands)
    await tally.run(argv, `The suite "${suite}"`);
tally.finish();
