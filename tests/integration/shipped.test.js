// What a reviewer reads: the files of the forms that extensions ship.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import * as esbuild from 'esbuild';
import ts from 'typescript';

import {toJavaScript} from '../../scripts/build/readable.js';
import {editGaps} from '../../scripts/build/syntax.js';
import {ROOT, textsIn} from './helpers.js';

const OPTIONS = {target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ESNext, verbatimModuleSyntax: true};
const CORE_SOURCES = {'index.js': 'core.js', 'in-worker.js': 'core-in-worker.js', 'worker/main.js': 'worker/core-main.js'};

/** The most bytes that each form may have, with each file minified. They are just above today's sizes, so that growth is a decision. */
const SIZE_LIMITS = {'dist-extension': 157_500, 'dist-core': 115_500};

const sources = textsIn(path.join(ROOT, 'src'));
const minified = code => esbuild.transformSync(code, {minifyWhitespace: true}).code;

/** The first word or sign of each line that follows a blank one. */
const paragraphStarts = text => Array.from(text.matchAll(/\n\n *(\w+|\S)/g), match => match[1]);

/** The source of a shipped module. The build writes channel/build.js, which has none. */
function sourceOf(form, name) {
    const candidates = form === 'dist-core' ? [CORE_SOURCES[name] ?? name, name] : [name];
    return candidates.map(each => sources.get(each.replace(/js$/, 'ts'))).find(Boolean);
}

/** The files that these entries lead to, as a tool other than the build finds them. */
function reachedFrom(form, entryPoints) {
    const options = {bundle: true, write: false, metafile: true, outdir: 'unused', format: 'esm', logLevel: 'error', ignoreAnnotations: true};
    const {metafile} = esbuild.buildSync({...options, entryPoints, absWorkingDir: path.join(ROOT, form), external: ['gi://*', 'system', 'console']});
    return Object.keys(metafile.inputs).sort();
}

/** The files that a module's comments name. One in quotes belongs to a sample of the user's code, as in './work.js'. */
function filesNamedIn(name, text) {
    let comments = '';
    editGaps(name, text, gap => {
        comments += gap;
        return gap;
    });
    return comments.match(/(?<![\w./'"-])[\w./-]*\w\.(js|ts|md)\b/g) ?? [];
}

for (const form of ['dist-extension', 'dist-core']) {
    const texts = textsIn(path.join(ROOT, form));
    const modules = [...texts].filter(([name]) => name.endsWith('.js'));
    const compiled = modules.map(([name, text]) => ({name, text, source: sourceOf(form, name)})).filter(({source}) => source);

    test(`${form}: the code is what tsc makes of the sources`, () => {
        assert.equal(compiled.length, modules.length - 1);
        for (const {name, text, source} of compiled)
            assert.equal(minified(text), minified(ts.transpile(source, OPTIONS)), name);
    });

    test(`${form}: it has the sources' blank lines`, () => {
        // These words begin no type, so each such paragraph of a source is one of its module too.
        const isCode = word => ['if', 'for', 'while', 'try', 'switch', 'return', 'throw', 'this', 'let', 'const', 'class'].includes(word);
        const count = text => paragraphStarts(text).filter(isCode).length;
        assert.ok(compiled.some(({source}) => count(source) > 0));
        assert.deepEqual(compiled.filter(({text, source}) => count(text) < count(source)).map(({name}) => name), []);
    });

    test(`${form}: no blank line or doc comment is left over from a type`, () => {
        const LEFT_OVER = [/\n\n\n/, /^\n/, /\n\n$/, /[{[(]\n\n/, /\n\n *[}\])]/, / $/m, /\(blank line\)/, /\/\*\*((?!\*\/)[^])*\*\/\n(\n| *\/\*\*| *\}|$)/];
        for (const [name, text] of modules)
            assert.deepEqual(LEFT_OVER.filter(pattern => pattern.test(text)), [], name);
    });

    test(`${form}: each module is reached from index.js, the worker's too`, () => {
        assert.deepEqual(reachedFrom(form, ['index.js']), modules.map(([name]) => name));
    });

    test(`${form}: each file that a comment names is there`, () => {
        const files = [...texts.keys()];
        const isThere = (named, from) => files.includes(path.join(path.dirname(from), named)) || files.some(file => `/${file}`.endsWith(`/${named}`));
        const mentions = [...texts].filter(([name]) => /\.[jt]s$/.test(name)).flatMap(([name, text]) => filesNamedIn(name, text).map(named => [named, name]));
        assert.ok(mentions.length > 0);
        assert.deepEqual(mentions.filter(([named, name]) => !isThere(named, name)).map(([named, name]) => `${name} names ${named}`), []);
    });

    test(`${form}: its declarations are those that the entries' types reach`, () => {
        const entries = ['index.d.ts', 'in-worker.d.ts'].map(name => path.join(ROOT, form, name));
        const program = ts.createProgram(entries, {noLib: true, types: [], module: ts.ModuleKind.Preserve});
        const reached = program.getSourceFiles().map(({fileName}) => path.relative(path.join(ROOT, form), fileName));
        assert.deepEqual(reached.sort(), [...texts.keys()].filter(name => name.endsWith('.d.ts')));
    });

    test(`${form}: with each file minified, it has at most ${SIZE_LIMITS[form]} bytes`, context => {
        const size = Buffer.byteLength(modules.map(([, text]) => esbuild.transformSync(text, {minify: true}).code).join(''));
        context.diagnostic(`${size} bytes`);
        assert.ok(size <= SIZE_LIMITS[form], `It has ${size} bytes`);
    });

    test(`${form}: it has the licence and the page for reviewers`, () => {
        for (const name of ['LICENSE', 'REVIEWING.md'])
            assert.equal(texts.get(name), fs.readFileSync(path.join(ROOT, name), 'utf8'));
    });
}

test('the core and the whole library have different hashes, and no form has an entry of the core under its own name', () => {
    const [whole, core, bundled] = ['dist-extension', 'dist-core', 'dist'].map(form => textsIn(path.join(ROOT, form)));
    assert.notEqual(whole.get('channel/build.js'), core.get('channel/build.js'));
    assert.deepEqual(Object.values(CORE_SOURCES).filter(name => whole.has(name) || core.has(name) || bundled.has(name)), []);
});

test('a type goes with its comment and its blank line, and strings stay as they are', () => {
    const source = `// A header that names a/b.ts and c.d.ts.

import type {A} from './a.js';
import './b.js';

/** Erased. */
export interface B {
    a: A;

    b: number;
}

export const text = \`a.ts

// b.ts\`;
type C = 1; // Erased.

export abstract class D {
    /** Erased. */
    abstract erased(): void;

    /** Kept. */
    twice(n: 1): 2;
    twice(n: number): number {
        const result = 2 * n;


        // Why.
        return result;
    }

    declare last: C;
}

/** Erased. */
export type E = 2;
`;
    assert.equal(toJavaScript('example.ts', source, OPTIONS), `// A header that names a/b.js and c.d.ts.

import './b.js';

export const text = \`a.ts

// b.ts\`;

export class D {
    /** Kept. */
    twice(n) {
        const result = 2 * n;

        // Why.
        return result;
    }
}
`);
});
