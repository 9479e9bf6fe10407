// How the build joins modules into the files of a vendored copy, on a library of a few lines.

import assert from 'node:assert/strict';
import {test} from 'node:test';

import {join, JoinError} from '../../scripts/build/join.js';
import {layOut, placeOf} from '../../scripts/build/layout.js';
import {renameInComments} from '../../scripts/build/mentions.js';
import {withoutFeaturesCode} from '../../scripts/build/unused.js';

const LIBRARY = {
    'index.js': "export { start } from './api/start.js';\n",
    'in-worker.js': "export { Fault } from './common/fault.js';\n",
    'worker/main.js': "import { serve } from './serve.js';\n\nserve();\n",
    'worker/serve.js': "import { now } from '../platform/clock.js';\n\nexport const serve = () => now();\n",
    'api/start.js': "// Starts.\n\nimport GLib from 'gi://GLib';\n\nimport { now } from '../platform/clock.js';\nimport { check } from './check.js';\n\n" +
        'export const start = () => check(now(), GLib);\n',
    'api/check.js': "import { Fault } from '../common/fault.js';\nimport { spawn } from '../platform/spawn.js';\n\n" +
        'export const check = log => print(log, Fault, spawn);\n',
    'platform/clock.js': 'export const now = () => 0;\n',
    'platform/spawn.js': 'export const spawn = () => 0;\n',
    'common/fault.js': 'export class Fault {}\n',
};

/** The library, with more text at the end of some modules. */
function modulesWith(additions = {}) {
    return new Map(Object.entries(LIBRARY).map(([name, text]) => [name, text + (additions[name] ?? '')]));
}

function joined(additions) {
    const modules = modulesWith(additions);
    return join(modules, layOut(modules));
}

function assertRefused(additions, pattern) {
    assert.throws(() => joined(additions), error => error instanceof JoinError && pattern.test(error.message));
}

test('the imports decide a module\'s side, and its folder its file', () => {
    const filesOf = additions => ['platform/clock.js', 'platform/spawn.js', 'api/check.js', 'worker/serve.js', 'common/fault.js']
        .map(name => layOut(modulesWith(additions)).get(name));
    assert.deepEqual(filesOf(), ['shared/platform.js', 'host/support.js', 'host/tasks.js', 'worker/worker.js', 'shared/common.js']);
    assert.equal(filesOf({'worker/serve.js': "import '../platform/spawn.js';\n"})[1], 'shared/platform.js');
});

test('a file has its imports once, then its parts in the order of loading, and exports only what other files use', () => {
    const files = joined();
    assert.equal(files.get('index.js'), "export { start } from './host/tasks.js';\n");
    assert.equal(files.get('host/tasks.js'), `// Only the host loads this file. It has these parts, each under its heading:
// api/check, api/start

import GLib from 'gi://GLib';

import { spawn } from './support.js';
import { Fault } from '../shared/common.js';
import { now } from '../shared/platform.js';

export { start };

// ======== api/check ========

const check = log => print(log, Fault, spawn);

// ======== api/start ========

// Starts.

const start = () => check(now(), GLib);
`);
});

test('a name that would have two meanings in one file is refused, with both', () => {
    assertRefused({'api/start.js': 'let count;\n', 'api/check.js': 'const [{ count }] = [];\n'},
        /"count" in host\/tasks\.js: src\/api\/check\.ts declares it, and src\/api\/start\.ts declares it/);
    assertRefused({'api/check.js': 'function now() {}\n'}, /"now" .*start\.ts imports it from src\/platform\/clock\.ts, and src\/api\/check\.ts declares it/);
    assertRefused({'api/start.js': 'function print() {}\n'}, /"print" .*check\.ts uses the global, and src\/api\/start\.ts declares it/);
});

test('a name may be in two files, or be a parameter or a property in another part', () => {
    const files = joined({'api/start.js': 'let log, length;\n', 'api/check.js': '({ length: [].length });\n', 'platform/clock.js': 'let log;\n'});
    assert.match(files.get('host/tasks.js'), /let log, length;/);
});

test('an import or an export that would need a new name is refused', () => {
    const statements = [
        "import { now as time } from '../platform/clock.js';", "import * as clock from '../platform/clock.js';",
        "export { now } from '../platform/clock.js';", 'export default 1;', 'export default class A {}', 'export { check as other };',
    ];
    for (const statement of statements)
        assertRefused({'api/check.js': `${statement}\n`}, /^src\/api\/check\.ts cannot be joined/);
});

test('files that would import each other are refused', () => {
    assertRefused({'platform/spawn.js': "import { start } from '../api/start.js';\n"}, /import each other: host\/support\.js, host\/tasks\.js/);
});

test('a comment gets the place of each source that it names, and a string does not', () => {
    const layout = layOut(modulesWith());
    const places = new Map([...layout.keys()].map(name => [name, placeOf(name, layout)])).set('api/types.js', null);
    const text = "// See check.ts, clock.ts, worker/main.ts and api/types.ts, not './work.ts'.\nprint('check.ts');\n";
    assert.equal(renameInComments(new Map([['api/start.js', text]]), places).get('api/start.js'),
        "// See host/tasks.js#check, shared/platform.js#clock, worker/main.js and the source's api/types, not './work.ts'.\nprint('check.ts');\n");
});

test('the core loses what only features use, with its comments and imports, and keeps what anything else may call', () => {
    const kept = `
    byCore() {}

    byString() {}

    byTypes() {}

    by_user() {}

    toString() {}

    byNobody() {}
`;
    const core = new Map([
        ['index.js', "import { Pool } from './pool.js';\n\nnew Pool().byCore('byString');\n"],
        ['index.d.ts', 'export interface Pool { byTypes(): void }\n'],
        ['pool.js', `import { now } from './clock.js';

const STEP = 1;

export class Pool {
    /** Goes. */
    reorder() {
        this.#sort(STEP, now());
    }
${kept}
    #sort() {
        this.reorder();
    }
}
`],
    ]);
    const whole = new Map(core).set('feature.js', 'print(pool.reorder, pool.byString, pool.byTypes, pool.by_user, pool.toString);\n');
    assert.equal(withoutFeaturesCode(core, whole).get('pool.js').trimStart(), `export class Pool {${kept}}\n`);
});
