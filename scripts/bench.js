// Sets up, and runs the benchmark: node scripts/bench.js [--rounds N] [--gnome 48|50] [--against DIR] [--sweep|--all|--vendored] [--sizes N,…] [MEASURE…]
// --sweep runs the sweeps of sizes instead of the table, and --all runs both. --against adds the build in DIR.
// --vendored runs the rows for the copies that extensions ship.
// --sizes gives the sweeps other sizes, in bytes, and prints each point.
// Each sample comes from a new process, and the contenders take turns.

import {execFileSync} from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import {parseArgs} from 'node:util';

import {median} from '../bench/measures.js';
import {chart, table} from '../bench/node/report.js';
import {ROWS, sweepRows, VENDORED_ROWS} from '../bench/node/rows.js';
import {sweepPlot, sweepPoints, sweepTable} from '../bench/node/sweep.js';
import {SWEEP_SIZES} from '../bench/sizes.js';
import {needGnome, onGnome, takeGnome} from './debian.js';
import {attempt, fail, needBuild, needPackages, needSystem, ROOT, succeeds} from './setup.js';

const options = {
    rounds: {type: 'string', default: '7'}, against: {type: 'string'}, sweep: {type: 'boolean'}, all: {type: 'boolean'}, debian: {type: 'boolean'},
    sizes: {type: 'string'}, vendored: {type: 'boolean'},
};
const chosen = takeGnome(process.argv.slice(2));
const {values: {rounds, against, sweep, all, debian, sizes, vendored}, positionals} = parseArgs({args: chosen.args, options, allowPositionals: true});
const keys = vendored ? [...VENDORED_ROWS.map(row => row.key), ...positionals] : positionals;
const gnome = chosen.gnome ?? (debian && '48');
const SWEEP_ROWS = sweepRows(sizes?.split(',').map(Number).sort((a, b) => a - b) ?? SWEEP_SIZES);
const known = [...ROWS, ...SWEEP_ROWS].map(row => row.key);
const hasGoodSizes = sizes === undefined || /^[1-9]\d*(,[1-9]\d*)*$/.test(sizes);
if (!(rounds >= 1) || !hasGoodSizes || keys.some(key => !known.includes(key)))
    fail(`Usage: npm run bench -- [--rounds N] [--gnome 48|50] [--against DIR] [--sweep|--all|--vendored] [--sizes N,…] [${known.join('|')}]…`);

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

/** Puts this benchmark beside another build and its example, inside the checkout, which is all that a Debian tree sees. */
function copyOther(folder) {
    const from = path.resolve(process.env.INIT_CWD ?? '.', folder), to = path.join(ROOT, 'out/against');
    if (!fs.existsSync(path.join(from, 'dist/index.js')))
        fail(`--against takes a folder with a build in dist/, and ${from} has none.`);
    if (`${from}/`.startsWith(`${to}/`))
        fail(`--against cannot take ${from}, which it overwrites.`);

    const filter = file => path.basename(file) !== 'node_modules';
    const copy = (root, name) => fs.cpSync(path.join(root, name), path.join(to, name), {recursive: true, filter});
    fs.rmSync(to, {recursive: true, force: true});
    copy(ROOT, 'bench');
    copy(ROOT, 'tests/fixtures/os.js');
    ['dist', 'dist-extension', 'dist-core'].filter(name => fs.existsSync(path.join(from, name))).forEach(name => copy(from, name));
    // A build from before there was a core takes part with its whole library.
    if (fs.existsSync(path.join(to, 'dist-extension')) && !fs.existsSync(path.join(to, 'dist-core')))
        fs.symlinkSync('dist-extension', path.join(to, 'dist-core'));
    copy(fs.existsSync(path.join(from, 'examples/checksums')) ? from : ROOT, 'examples/checksums');
    return 'out/against';
}

const otherRoot = against && copyOther(against);
const hasC = compileC();

/** The command of each contender that is there. `program` is the file that measures a build of ours. */
function commandsFor({program = 'ours'}) {
    const ours = gjs('-m', `bench/gjs/${program}.js`);
    return {
        ours,
        baseline: ours,
        other: otherRoot && gjs('-m', `${otherRoot}/bench/gjs/${program}.js`),
        piscina: [process.execPath, 'bench/node/piscina.js'],
        bare: gjs('-m', 'bench/gjs/bare.js'),
        c: hasC && ['out/bench-c'],
    };
}

/** One contender's figure for a row. `shared` has this round's measures that several rows read. */
function sample(name, row, shared) {
    const {key, measure, instead, from, repeat} = row;
    const args = instead?.[name] ?? measure ?? [from?.[0] ?? key];
    const take = () => JSON.parse(output([...commandsFor(row)[name], ...args.map(String)]));
    if (from)
        return (shared[`${name} ${args}`] ??= take())[from[1]];
    return repeat ? median(Array.from({length: repeat}, take)) : take();
}

/** A contender that fails is out of that row, and the rest go on. */
function takeTurns(row, round, shared) {
    const takesPart = name => commandsFor(row)[name] && row.instead?.[name] !== null && row.samples[name] !== null;
    const names = ['ours', 'other', ...row.peers ?? []].filter(takesPart);
    for (const name of round % 2 ? names.reverse() : names) {
        try {
            (row.samples[name] ??= []).push(sample(name, row, shared));
        } catch (error) {
            console.error(`${row.key}: ${error.message}`);
            row.samples[name] = null;
            process.exitCode = 1;
        }
    }
}

function save(name, what, text) {
    fs.writeFileSync(path.join(ROOT, 'out', name), text);
    console.error(`${what} in out/${name}`);
}

const choose = (rows, isAll) => rows.filter(row => isAll || keys.includes(row.key)).map(row => ({...row, samples: {}}));
const results = choose(ROWS, all || !sweep && !sizes && keys.length === 0);
const sweeps = choose(SWEEP_ROWS, all || sweep || sizes && keys.length === 0);
for (let round = 0; round < rounds; round++) {
    console.error(`Round ${round + 1} of ${rounds}`);
    const shared = {};
    for (const row of [...results, ...sweeps].filter(({rounds: most = Infinity}) => round < most)) {
        const start = performance.now();
        takeTurns(row, round, shared);
        if (round === 0)
            console.error(`    ${row.key}: ${((performance.now() - start) / 1000).toFixed(1)} s`);
    }
}

console.log(`${output(gjs('--version'))}, Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}`);
if (results.length > 0) {
    console.log(`\n${table(results)}`);
    save('bench.svg', 'The chart is', chart(results));
}
if (sweeps.length > 0) {
    console.log(`\n${sweepTable(sweeps)}`);
    if (sizes)
        console.log(`\n${sweepPoints(sweeps)}`);
    save('sweep.svg', 'The plot is', sweepPlot(sweeps));
    save('sweep.md', 'Its points are', `${sweepPoints(sweeps)}\n`);
}
