// Sets up, and runs the benchmark: node scripts/bench.js [--rounds N] [--gnome 48|50] [MEASURE…]
// Each sample comes from a new process, and the contenders take turns.

import {execFileSync} from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import {parseArgs} from 'node:util';

import {chart, table} from '../bench/node/report.js';
import {ROWS} from '../bench/node/rows.js';
import {needGnome, onGnome, takeGnome} from './debian.js';
import {attempt, fail, needBuild, needPackages, needSystem, ROOT, succeeds} from './setup.js';

const options = {rounds: {type: 'string', default: '7'}, debian: {type: 'boolean'}};
const chosen = takeGnome(process.argv.slice(2));
const {values: {rounds, debian}, positionals: keys} = parseArgs({args: chosen.args, options, allowPositionals: true});
const gnome = chosen.gnome ?? (debian && '48');
if (!(rounds >= 1) || keys.some(key => !ROWS.some(row => row.key === key)))
    fail(`Usage: npm run bench -- [--rounds N] [--gnome 48|50] [${ROWS.map(row => row.key).join('|')}]…`);

needSystem('gjs', 'gtk');
needBuild();
needPackages('bench');
if (gnome)
    needGnome(gnome);
fs.mkdirSync(path.join(ROOT, 'out'), {recursive: true});

const output = ([command, ...args]) => execFileSync(command, args, {cwd: ROOT, encoding: 'utf8', timeout: 300_000, stdio: ['ignore', 'pipe', 2]}).trim();
const gjs = (...args) => onGnome(gnome, ['gjs', ...args]);

function compileC() {
    if (!succeeds('pkg-config', '--exists', 'gnome-software'))
        return console.error('Leaving out the C GsWorkerThread: it needs gnome-software and gnome-software-dev.');
    const flags = output(['pkg-config', '--cflags', '--libs', 'gnome-software', 'gio-2.0']).split(/\s+/);
    const runPaths = flags.filter(flag => flag.startsWith('-L')).map(flag => `-Wl,-rpath,${flag.slice(2)}`);
    return attempt(['cc', '-O2', '-o', 'out/bench-c', 'bench/c/gs-worker-thread.c', ...flags, ...runPaths]);
}

const commands = {
    ours: gjs('-m', 'bench/gjs/ours.js'),
    piscina: [process.execPath, 'bench/node/piscina.js'],
    bare: gjs('-m', 'bench/gjs/bare.js'),
    c: compileC() && ['out/bench-c'],
};

const results = ROWS.filter(row => keys.length === 0 || keys.includes(row.key)).map(row => ({...row, samples: {}}));
for (let round = 0; round < rounds; round++) {
    console.error(`Round ${round + 1} of ${rounds}`);
    for (const row of results.filter(({rounds: most = Infinity}) => round < most)) {
        const names = ['ours', ...row.peers ?? []].filter(name => commands[name]);
        for (const name of round % 2 ? names.reverse() : names)
            (row.samples[name] ??= []).push(Number(output([...commands[name], row.key])));
    }
}

console.log(`${output(gjs('--version'))}, Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}\n\n${table(results)}`);
fs.writeFileSync(path.join(ROOT, 'out/bench.svg'), chart(results));
console.error('The chart is in out/bench.svg');
