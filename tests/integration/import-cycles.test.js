// A file of src/ can be read, and loaded, after those whose values it imports. Types may refer to each other.

import assert from 'node:assert/strict';
import {test} from 'node:test';

import {buildSync} from 'esbuild';

import {folder, ROOT, textsIn} from './helpers.js';

/** Each chain of imports in a folder's src/ that leads back to its start, as text. */
function cyclesIn(absWorkingDir) {
    const entryPoints = [...textsIn(`${absWorkingDir}/src`).keys()].filter(name => /(?<!\.d)\.ts$/.test(name)).map(name => `src/${name}`);
    const {metafile: {inputs}} = buildSync({
        entryPoints, absWorkingDir, bundle: true, write: false, metafile: true, outdir: 'unused', format: 'esm', logLevel: 'silent',
        // The build writes the last two.
        external: ['gi://*', 'system', 'console', '*/build.js', '*/worker-script.js'],
    });
    const cycles = [], done = new Set();
    const visit = (name, chain) => {
        if (chain.includes(name))
            cycles.push([...chain.slice(chain.indexOf(name)), name].join(' -> '));
        else if (!done.has(name))
            inputs[name].imports.filter(({external}) => !external).forEach(({path}) => visit(path, [...chain, name]));
        done.add(name);
    };
    Object.keys(inputs).sort().forEach(name => visit(name, []));
    return cycles;
}

test('no files of src/ import each other\'s values, directly or through others', () => {
    assert.deepEqual(cyclesIn(ROOT), []);
});

test('a cycle of values is found, and one that a type closes is not', () => {
    const project = importOfA => folder({
        'src/a.ts': 'import {b} from "./b.js"; export class A { b = b; }',
        'src/b.ts': 'import {c} from "./c.js"; export const b = () => c;',
        'src/c.ts': `${importOfA} from "./a.js"; export const c = ${importOfA.includes('type') ? '(a: A) => a' : '() => new A()'};`,
    });
    assert.deepEqual(cyclesIn(project('import {A}')), ['src/a.ts -> src/b.ts -> src/c.ts -> src/a.ts']);
    assert.deepEqual(cyclesIn(project('import type {A}')), []);
});
