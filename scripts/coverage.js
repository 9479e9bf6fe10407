// Reports which lines of src/ the specs run, in hosts and in workers, through GJS's own coverage:
// node scripts/coverage.js [--gnome 48|50] [--quick] [FILE|FOLDER…]
//
// GJS writes its record as a process ends normally, so what only a killed or crashed process runs is not counted.

import {spawnSync} from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import {pathToFileURL} from 'node:url';

import {Counts} from './coverage/counts.js';
import {checkoutOn, needGnome, onGnome, takeGnome} from './debian.js';
import {fail, needBuild, ROOT, succeeds} from './setup.js';
import {inCheckout, needSpecs, specFiles} from './specs.js';

const OUT = path.join(ROOT, 'out/coverage');
const COPY = path.join(OUT, 'copy');
const RECORDS = path.join(OUT, 'records');
const LOG = path.join(OUT, 'specs.log');

/** On GJS 1.74, an import() never ends while coverage is measured. This is the oldest that is known to work. */
const OLDEST_GJS = 18200;

/** Runs gjs, with the folder in $0 first in PATH for all that it starts. */
const WITH_WRAPPER = 'COVERED_GJS=$(command -v gjs); export COVERED_GJS; PATH=$0:$PATH exec "$COVERED_GJS" "$@"';

const {gnome: wanted, args} = takeGnome(process.argv.slice(2));
const flags = args.filter(arg => arg.startsWith('--'));
const paths = args.filter(arg => !flags.includes(arg)).map(inCheckout);
if (flags.some(flag => flag !== '--quick'))
    fail('Usage: npm run coverage -- [--gnome 48|50] [--quick] [FILE|FOLDER…]');

const canMeasure = () => succeeds('gjs', '-c', `imports.system.exit(imports.system.version >= ${OLDEST_GJS} ? 0 : 1)`);
const gnome = wanted ?? (canMeasure() ? undefined : '50');
if (gnome !== wanted)
    console.error(`Coverage needs GJS 1.82 or later, so this runs on GNOME ${gnome}.`);
if (gnome)
    needGnome(gnome);
else
    needSpecs();
needBuild();
const {writeLibrary} = await import('./coverage/library.js');

fs.rmSync(OUT, {recursive: true, force: true});
for (const name of ['tests', 'examples', 'dist-core', 'dist-extension'])
    fs.cpSync(path.join(ROOT, name), path.join(COPY, name), {recursive: true});
const counts = new Counts(writeLibrary(path.join(COPY, 'dist')));

function runnerFor(files) {
    const [copy, records] = [COPY, RECORDS].map(folder => path.join(checkoutOn(gnome), path.relative(ROOT, folder)));
    return onGnome(gnome, [
        'env', `COVERED_PREFIX=${pathToFileURL(`${copy}/dist`)}`, `COVERED_OUTPUT=${records}`,
        'sh', '-c', WITH_WRAPPER, `${copy}/tests/harness/coverage`,
        '-m', `${copy}/tests/harness/run.js`, ...flags, ...files.map(file => `${copy}/${file}`),
    ]);
}

function measure(files) {
    fs.mkdirSync(RECORDS, {recursive: true});
    const [command, ...rest] = runnerFor(files), log = fs.openSync(LOG, 'a');
    spawnSync(command, rest, {stdio: ['ignore', log, log]});
    fs.closeSync(log);
    for (const record of fs.readdirSync(RECORDS).map(name => path.join(RECORDS, name, 'coverage.lcov')).filter(fs.existsSync))
        counts.add(fs.readFileSync(record, 'utf8'));
    fs.rmSync(RECORDS, {recursive: true});
}

// GJS puts a copy of the sources beside each record, so the records are read and removed after each folder of specs.
const files = paths.length > 0 ? paths : specFiles();
for (const folder of new Set(files.map(file => path.dirname(file)))) {
    console.error(`Running the specs in ${folder}`);
    measure(files.filter(file => path.dirname(file) === folder));
}
fs.rmSync(COPY, {recursive: true});

const results = fs.readFileSync(LOG, 'utf8').match(/^(not )?ok .*/gm) ?? [];
if (results.length === 0 || counts.isEmpty)
    fail(`Nothing was measured. See ${LOG}`);

const report = counts.report();
fs.writeFileSync(path.join(OUT, 'report.txt'), `${report}\n`);
console.log(report);
const failed = results.filter(line => line.startsWith('not ')).length;
console.error(`Of ${results.length} specs, ${failed} failed while they were measured. The report and their output are in ${OUT}`);
