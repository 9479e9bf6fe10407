// Sets up, runs a suite that speaks TAP, and prints its totals: node scripts/test.js specs|integration|flatpak [--gnome 48|50] [FILE…]

import {spawn} from 'node:child_process';
import {once} from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';

import {needGnome, onGnome, takeGnome} from './debian.js';
import {needRuntimes} from './flatpak.js';
import {fail, needBuild, needSystem, ROOT} from './setup.js';

const {gnome, args: [suite, ...files]} = takeGnome(process.argv.slice(2));

/** A tree sees only the checkout, and under another name. */
function inCheckout(file) {
    const relative = path.relative(ROOT, path.resolve(ROOT, file));
    if (relative.startsWith('../'))
        fail(`With --gnome, a spec must be inside the checkout, and this is not: ${file}`);
    return relative;
}

/** Node 22 and later take no folder, and Node 20 takes no pattern. */
function nodeTests(folder) {
    const all = fs.readdirSync(path.join(ROOT, folder)).filter(name => name.endsWith('.test.js')).map(name => `${folder}/${name}`);
    return [process.execPath, '--test', '--test-reporter=tap', '--test-concurrency=1', ...files.length > 0 ? files : all];
}

/** Each sets its suite up, and returns the command that runs it. */
const SUITES = {
    specs() {
        const specs = gnome ? files.map(inCheckout) : files;
        if (gnome)
            needGnome(gnome);
        else
            needSystem('dbus', 'gjs', 'gtk', 'gtk3', 'pixbuf', 'ps');
        return onGnome(gnome, ['gjs', '-m', 'tests/harness/run.js', ...specs]);
    },

    integration() {
        needSystem('gjs', 'gtk', 'meson', 'pixbuf', 'resources', 'xvfb', 'zip');
        return nodeTests('tests/integration');
    },

    flatpak() {
        needRuntimes();
        needSystem('gjs', 'meson', 'resources');
        return nodeTests('tests/flatpak');
    },
};

if (gnome && suite !== 'specs')
    fail(`The ${suite} tests take no --gnome.`);
const argv = SUITES[suite]();
needBuild();

const child = spawn(argv[0], argv.slice(1), {cwd: ROOT, stdio: ['ignore', 'pipe', 'inherit']});
const exit = once(child, 'exit');
let passed = 0, failed = 0;
for await (const line of readline.createInterface({input: child.stdout})) {
    console.log(line);
    passed += line.startsWith('ok ') && !line.includes('# SKIP');
    failed += line.startsWith('not ok ');
}
const [status] = await exit;
failed ||= Number(status !== 0 || passed === 0);
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
