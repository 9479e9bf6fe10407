#!/usr/bin/env node
// The package's command. It exits with 0 on success, 1 on a refusal, a failure or a difference, and 2 on a wrong call.

import fs from 'node:fs';
import path from 'node:path';
import {parseArgs} from 'node:util';

import {differences, writeCopy} from './copy.js';
import {withoutParentSteps} from './entries.js';
import {Failure, isSystemError} from './failure.js';
import {libraryFiles, VERSION} from './library.js';

/** @typedef {import('./copy.js').Files} Files */
/** @typedef {import('./library.js').Kind} Kind */

const USAGE = 'Usage: gjs-workers vendor DIR [--core] [--types] [--check]';

const HELP = `${USAGE}

Writes the library into DIR, as ordinary modules for a GNOME Shell extension to ship.
Import it from DIR/index.js.

    --core      Write only the core: WorkerThread, without pools, streams and the other features.
    --types     Add the .d.ts files, for tsc.
    --check     Write nothing. Exit with 1 unless DIR is exactly what the same call would write.
    --help      Print this text.
    --version   Print the library's version.

DIR must be new, empty, or a copy that this command wrote. Such a copy is replaced, with any edits
that were made to it. Any other folder is refused, and so is a copy to which files have been added.`;

/** @type {{type: 'boolean', default: boolean}} */
const FLAG = {type: 'boolean', default: false};
const OPTIONS = {core: FLAG, types: FLAG, check: FLAG, help: {...FLAG, short: 'h'}, version: FLAG};

/** @param {string} message */
function wrongCall(message) {
    return new Failure(`${message}\n${USAGE}`, 2);
}

/** @param {string[]} args */
function parse(args) {
    try {
        return parseArgs({args, options: OPTIONS, allowPositionals: true});
    } catch (error) {
        throw wrongCall(/** @type {Error} */ (error).message);
    }
}

/** @param {string[]} words */
function folderOf([command, dir, ...rest]) {
    if (command !== 'vendor')
        throw wrongCall(command === undefined ? 'A command is missing.' : `There is no command "${command}".`);
    if (!dir || rest.length > 0)
        throw wrongCall('vendor takes one folder.');
    return dir;
}

/**
 * A word as one would type it in a shell.
 *
 * @param {string} word
 */
function quote(word) {
    return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * `gnome-extensions pack` puts each extra source at the top of the zip, so a nested copy needs its top folder named.
 *
 * @param {string} dir
 */
function extraSource(dir) {
    for (let inner = path.resolve(dir); inner !== path.dirname(inner); inner = path.dirname(inner)) {
        if (fs.existsSync(path.join(inner, '../metadata.json')))
            return path.basename(inner);
    }
    return path.basename(path.resolve(dir));
}

/** @param {Kind} kind */
function describe({core, types}) {
    return `${core ? 'the core' : 'the whole'} of gjs-workers ${VERSION}${types ? ' with its types' : ''}`;
}

/**
 * @param {string} dir
 * @param {Files} files
 * @param {Kind} flags
 */
function check(dir, files, flags) {
    const lines = differences(withoutParentSteps(dir), files);
    if (lines.length > 0)
        throw new Failure(`${dir} differs from ${describe(flags)}:\n${lines.map(line => `    ${line}`).join('\n')}`);
    console.log(`${dir} is exactly ${describe(flags)}.`);
}

/**
 * @param {string} dir
 * @param {Files} files
 * @param {Kind} flags
 */
function write(dir, files, flags) {
    const place = withoutParentSteps(dir);
    writeCopy(place, files);
    console.log(`Wrote ${describe(flags)} into ${dir}: ${files.size} files. Import it from ${dir.replace(/\/*$/, '/index.js')}.`);
    // A copy with types is for tsc, and is not the one that ships.
    if (flags.types)
        return;
    console.log(`gnome-extensions pack leaves out the library and your work module unless they are named. With a work.js, it needs:
    --extra-source=${quote(extraSource(place))} --extra-source=work.js`);
}

/** @param {string[]} args */
async function main(args) {
    const {values: flags, positionals} = parse(args);
    if (flags.help || flags.version) {
        console.log(flags.help ? HELP : VERSION);
        return;
    }

    const dir = folderOf(positionals);
    const files = await libraryFiles(flags);
    if (flags.check)
        check(dir, files, flags);
    else
        write(dir, files, flags);
}

try {
    await main(process.argv.slice(2));
} catch (error) {
    // Any other error is a bug, and needs its stack.
    if (!(error instanceof Failure) && !isSystemError(error))
        throw error;
    console.error(`gjs-workers: ${error.message}`);
    process.exitCode = error instanceof Failure ? error.exitCode : 1;
}
