// Which specs there are, what they need, and the runs that try every form of the library.

import fs from 'node:fs';
import path from 'node:path';

import {fail, needSystem, ROOT} from './setup.js';

/** A worker of dist/ gets its program in a temporary file, by a descriptor. These try a start that lacks what that takes. */
const OF_BUNDLED_START = ['tests/specs/process/few-descriptors.spec.js', 'tests/specs/process/hosts.spec.js', 'tests/specs/channel/file-size-limit.spec.js'];

export function needSpecs() {
    needSystem('busybox', 'dbus', 'gjs', 'gtk', 'gtk3', 'pixbuf', 'ps');
}

export function specFiles() {
    const names = fs.readdirSync(path.join(ROOT, 'tests/specs'), {recursive: true});
    return names.filter(name => name.endsWith('.spec.js')).sort().map(name => `tests/specs/${name}`);
}

/** A tree or a copy has only the checkout, and under another name. */
export function inCheckout(file) {
    const relative = path.relative(ROOT, path.resolve(ROOT, file));
    if (relative.startsWith('../'))
        fail(`A spec must be inside the checkout, and this is not: ${file}`);
    return relative;
}

/**
 * The runner's arguments for each run, by its title. dist/ and dist-extension/ have the same code, so most long
 * specs run on only one of them.
 */
export function everyForm() {
    const ofDist = [...specFiles().filter(file => file.endsWith('.private.spec.js')), ...OF_BUNDLED_START];
    return {
        'quick specs on dist': ['--quick', '--unprivileged'],
        'long specs on dist': ['--long', ...ofDist],
        'specs on dist-extension': ['--extension'],
        'specs on dist-core': ['--core'],
    };
}
