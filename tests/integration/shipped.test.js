// What a reviewer reads: the files of the forms that extensions ship.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import * as esbuild from 'esbuild';
import {ESLint} from 'eslint';
import ts from 'typescript';

import {toJavaScript} from '../../scripts/build/readable.js';
import {LIMITS, sizeOf} from '../../scripts/build/sizes.js';
import {editGaps, nodesOf, parse} from '../../scripts/build/syntax.js';
import {ROOT, textsIn} from './helpers.js';
import {partsOf, placesNamedIn} from './parts.js';

const OPTIONS = {target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.ESNext, verbatimModuleSyntax: true};
const CORE_SOURCES = {'index.ts': 'core.ts', 'in-worker.ts': 'core-in-worker.ts', 'worker/main.ts': 'worker/core-main.ts'};

const sources = textsIn(path.join(ROOT, 'src'));

/** The code without its comments and its layout, and without what joining changes: the imports, and the word `export`. */
function essenceOf(code) {
    const unlinked = code.replace(/^(import|export) [^;(=]*?'[^']*';$/gm, '').replace(/^export (\{\};)?/gm, '');
    return esbuild.transformSync(unlinked, {minifyWhitespace: true}).code;
}

/** The first word or sign of each line that follows a blank one. */
const paragraphStarts = text => Array.from(text.matchAll(/\n\n *(\w+|\S)/g), match => match[1]);

/** The source of a part. The build writes channel/build.js, which has none. */
const sourceOf = (form, name) => sources.get(form === 'dist-core' && CORE_SOURCES[name] || name);

/** The files that an entry leads to, as a tool other than the build finds them. */
function reachedFrom(folder, entry, ...external) {
    const options = {bundle: true, write: false, metafile: true, outdir: 'unused', format: 'esm', logLevel: 'error', ignoreAnnotations: true};
    const absWorkingDir = path.join(ROOT, folder);
    const {metafile} = esbuild.buildSync({...options, entryPoints: [entry], absWorkingDir, external: ['gi://*', 'system', 'console', ...external]});
    return Object.keys(metafile.inputs).sort();
}

function commentsOf(name, text) {
    let comments = '';
    editGaps(name, text, gap => {
        comments += gap;
        return gap;
    });
    return comments;
}

const lineCount = text => text.trim().split('\n').length;
const wholeTexts = new Map(partsOf('dist-extension').map(({name, text}) => [name, text]));

/** Whether the text is the other with some lines left out. A place that a comment names may differ. */
function hasOnlyLinesOf(text, other) {
    const [lines, others] = [text, other].map(each => each.trim().replace(/\S+\.js#/g, '').split('\n'));
    let position = 0;
    return lines.every(line => (position = others.indexOf(line, position) + 1) > 0);
}

const identifiersIn = (name, text) => nodesOf(parse(name, text)).filter(ts.isMemberName).map(node => node.text);

for (const form of ['dist-extension', 'dist-core']) {
    const texts = textsIn(path.join(ROOT, form));
    const modules = [...texts].filter(([name]) => name.endsWith('.js'));
    const parts = partsOf(form);
    const compiled = parts.map(part => ({...part, source: sourceOf(form, part.name)})).filter(({source}) => source);
    // The core lacks the functions that only features use.
    const shortened = compiled.filter(({name, text}) => !CORE_SOURCES[name] && lineCount(text) < lineCount(wholeTexts.get(name) ?? ''));

    test(`${form}: under each heading is what tsc makes of that source, and no source is there twice`, () => {
        assert.equal(new Set(compiled.map(({name}) => name)).size, parts.length - 1);
        for (const {name, text, source} of compiled.filter(part => !shortened.includes(part)))
            assert.equal(essenceOf(text), essenceOf(ts.transpile(source, OPTIONS)), name);
        for (const {name, text} of shortened)
            assert.ok(hasOnlyLinesOf(text, wholeTexts.get(name)), name);
    });

    test(`${form}: it has no name that the sources lack, and imports and exports nothing under another name`, () => {
        const known = new Set([...sources].flatMap(([name, text]) => identifiersIn(name, text)));
        for (const [name, text] of modules) {
            assert.deepEqual(identifiersIn(name, text).filter(identifier => !known.has(identifier)), [], name);
            const aliases = nodesOf(parse(name, text)).filter(node => ts.isImportOrExportSpecifier(node) && node.propertyName);
            assert.deepEqual(aliases.map(node => node.getText()), [], name);
        }
    });

    test(`${form}: it has the sources' blank lines, and the comments at their tops`, () => {
        // These words begin no type, so each such paragraph of a source is one of its module too.
        const isCode = word => ['if', 'for', 'while', 'try', 'switch', 'return', 'throw', 'this', 'let', 'const', 'class'].includes(word);
        const count = text => paragraphStarts(`\n\n${text}`).filter(isCode).length;
        assert.ok(compiled.some(({source}) => count(source) > 0));
        assert.deepEqual(compiled.filter(part => !shortened.includes(part) && count(part.text) < count(part.source)).map(({name}) => name), []);

        const topLines = text => /^(\/\/.*\n)*/.exec(text)[0].split('\n').length;
        assert.deepEqual(compiled.filter(({text, source}) => topLines(text) < topLines(source)).map(({name}) => name), []);
    });

    test(`${form}: no blank line or doc comment is left over from a type`, () => {
        const LEFT_OVER = [/\n\n\n/, /^\n/, /\n\n$/, /[{[(]\n\n/, /\n\n *[}\])]/, / $/m, /\(blank line\)/, /\/\*\*((?!\*\/)[^])*\*\/\n(\n| *\/\*\*| *\}|$)/];
        for (const [name, text] of modules)
            assert.deepEqual(LEFT_OVER.filter(pattern => pattern.test(text)), [], name);
    });

    test(`${form}: ESLint with no rules finds nothing in it as ES2022, and no comment is for a tool`, async () => {
        const overrideConfig = {languageOptions: {ecmaVersion: 2022}};
        const results = await new ESLint({cwd: path.join(ROOT, form), overrideConfigFile: true, overrideConfig}).lintFiles('.');
        assert.equal(results.length, modules.length);
        assert.deepEqual(results.flatMap(({messages}) => messages), []);
        assert.deepEqual([...texts].filter(([, text]) => /eslint-|@ts-|@internal/.test(text)).map(([name]) => name), []);
    });

    test(`${form}: each module is reached from index.js, the worker's too`, () => {
        assert.deepEqual(reachedFrom(form, 'index.js'), modules.map(([name]) => name));
    });

    test(`${form}: each side loads only its own files and the shared ones, and in those only the sources that it needs`, () => {
        for (const [entry, other] of [['index', 'worker/'], ['worker/main', 'host/']]) {
            const loaded = reachedFrom(form, `${entry}.js`, '../worker/main.js');
            assert.deepEqual(loaded.filter(file => file.startsWith(other)), []);

            // A work module can load what in-worker.js needs, on either side.
            const entries = [`${entry}.ts`, 'in-worker.ts'].map(name => form === 'dist-core' ? CORE_SOURCES[name] : name);
            const needed = entries.flatMap(name => reachedFrom('src', name, '../worker/main.js', '*/build.js'));
            const unneeded = parts.filter(({file, name}) => file.includes('/') && loaded.includes(file) && !needed.includes(name));
            assert.deepEqual(unneeded.map(({file}) => file).filter(file => !['channel/build.js', 'worker/main.js'].includes(file)), []);
        }
    });

    test(`${form}: in-worker.js loads one other file, of less than a twentieth of the lines`, () => {
        const lines = list => list.reduce((sum, [, text]) => sum + text.split('\n').length, 0);
        const loaded = reachedFrom(form, 'in-worker.js');
        assert.deepEqual(loaded, ['in-worker.js', 'shared/common.js']);
        assert.ok(lines(modules.filter(([name]) => loaded.includes(name))) < lines(modules) / 20);
    });

    test(`${form}: each place that a comment names is there`, () => {
        const places = [...texts.keys(), ...parts.map(({place}) => place)];
        const mentions = [...texts].filter(([name]) => /\.[jt]s$/.test(name))
            .flatMap(([name, text]) => placesNamedIn(commentsOf(name, text)).map(named => [named, name]));
        assert.ok(mentions.some(([named]) => named.includes('#')));
        assert.deepEqual(mentions.filter(([named]) => !places.includes(named)).map(([named, name]) => `${name} names ${named}`), []);
    });

    test(`${form}: its declarations are those that the entries' types reach`, () => {
        const entries = ['index.d.ts', 'in-worker.d.ts'].map(name => path.join(ROOT, form, name));
        const program = ts.createProgram(entries, {noLib: true, types: [], module: ts.ModuleKind.Preserve});
        const reached = program.getSourceFiles().map(({fileName}) => path.relative(path.join(ROOT, form), fileName));
        assert.deepEqual(reached.sort(), [...texts.keys()].filter(name => name.endsWith('.d.ts')));
    });

    for (const [unit, limit] of Object.entries(LIMITS[form])) {
        test(`${form}: it keeps its limit of ${limit} ${unit}`, () => {
            const size = sizeOf(form)[unit];
            assert.ok(size > limit / 4 && size <= limit, `It has ${size} ${unit}`);
        });
    }

    test(`${form}: it has the licence`, () => {
        assert.equal(texts.get('LICENSE'), fs.readFileSync(path.join(ROOT, 'LICENSE'), 'utf8'));
    });
}

test('the core and the whole library have different hashes, and no form has an entry of the core under its own name', () => {
    const [whole, core, bundled] = ['dist-extension', 'dist-core', 'dist'].map(form => textsIn(path.join(ROOT, form)));
    assert.notEqual(whole.get('channel/build.js'), core.get('channel/build.js'));
    const names = Object.values(CORE_SOURCES).map(name => name.replace(/ts$/, 'js'));
    assert.deepEqual(names.filter(name => whole.has(name) || core.has(name) || bundled.has(name)), []);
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

    /** Erased. */
    optional?(): void;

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
    assert.equal(toJavaScript('example.ts', source, OPTIONS), `// A header that names a/b.ts and c.d.ts.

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

test('a comment for a tool goes, and the comments around it stay', () => {
    const source = `/** Kept. */
// eslint-disable-next-line some-plug-in/some-rule
export const a = '// eslint-disable-line'; // eslint-disable-line some-rule

/**
 * Kept.
 *
 * @internal
 */
export const b = 1;

/** @internal */
// @ts-expect-error
export const c = 2;
`;
    assert.equal(toJavaScript('example.ts', source, OPTIONS), `/** Kept. */
export const a = '// eslint-disable-line';

/**
 * Kept.
 */
export const b = 1;

export const c = 2;
`);
});
