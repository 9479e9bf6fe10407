// The manual's TypeScript extension, built from the packed library, and the mistakes that are easy to make with it.
// Here it runs in plain gjs. `npm run test:shell` runs it in the Shell.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {blocksOf, followPage} from '../../scripts/pages.js';
import {attempt, ENV, folder, pack, ROOT, run, textsIn, write} from './helpers.js';

const PAGE = 'docs/extension.md';
const BUNDLING = `${PAGE}#With a bundler`;
const HASH = '089c9768ecb6d71c';
const KEEP_OUT = "'--external:./gjs-workers/*'";
const ALIAS = '--alias:gjs-workers=./gjs-workers/index.js';

const dir = folder(), env = {...ENV, GJS_WORKERS: pack().tarball};
for (const section of [`${PAGE}#Install the package`, `${PAGE}#In TypeScript`, BUNDLING])
    followPage(section, dir, env);

// The same extension, for those who import the library by its package's name.
const source = fs.readFileSync(path.join(dir, 'src/extension.ts'), 'utf8');
write(dir, {'by-name/extension.ts': source.replace('./gjs-workers/index.js', 'gjs-workers')});
fs.copyFileSync(path.join(dir, 'src/work.ts'), path.join(dir, 'by-name/work.ts'));
const BY_NAME = {'src/extension.ts src/work.ts': 'by-name/extension.ts by-name/work.ts'};

/** Stands in for the Shell: it enables the extension, closes the overview, and prints its notification or its error. */
const shell = folder({
    'main.js': `
        export const notify = (_title, body) => globalThis.finish(body);
        export const overview = {connect: (_signal, handler) => (globalThis.closeOverview = handler)};`,
    'shell.xml': '<gresources><gresource prefix="/org/gnome/shell/ui"><file>main.js</file></gresource></gresources>',
    'start.js': `
        const {Gio, GLib} = imports.gi, loop = new GLib.MainLoop(null, false);
        Gio.Resource.load('shell.gresource')._register();
        globalThis.finish = text => {
            print(text);
            loop.quit();
        };
        globalThis.logError = error => finish(error.message);
        import(GLib.filename_to_uri(ARGV[0], null)).then(module => new module.default().enable()).then(() => closeOverview()).catch(logError);
        loop.run();`,
});
run(shell, ['glib-compile-resources', 'shell.xml']);

const enable = (built = 'bundle') => run(shell, ['gjs', 'start.js', path.join(dir, built, 'extension.js')], {timeout: 60_000}).trim();
const bundled = name => fs.readFileSync(path.join(dir, 'bundle', name), 'utf8');

/** Runs the page's bundler again, with parts of its commands replaced. */
function rebuild(changes) {
    let commands = blocksOf(BUNDLING).findLast(({language}) => language === 'sh').text.replace(/^npm install.*/, 'rm -r bundle');
    for (const [from, to] of Object.entries(changes)) {
        assert.ok(commands.includes(from), from);
        commands = commands.replace(from, to);
    }
    run(dir, ['sh', '-ec', commands]);
}

/** The error has this text, and the page's table quotes it. */
function assertExplained(message, text) {
    assert.ok(message.includes(text), message);
    assert.match(fs.readFileSync(path.join(ROOT, PAGE), 'utf8'), new RegExp(`^\\| .*"${text}" \\|`, 'm'));
}

test('with plain tsc, it works, and what ships has no types', () => {
    assert.equal(enable('build'), HASH);
    assert.deepEqual(fs.readdirSync(path.join(dir, 'build')).sort(), ['extension.js', 'gjs-workers', 'metadata.json', 'work.js']);
    assert.deepEqual([...textsIn(path.join(dir, 'build')).keys()].filter(name => name.endsWith('.ts')), []);
});

test('with plain tsc, a wrong argument is a type error', () => {
    write(dir, {'src/wrong.ts': source.replace("'alpha'", '5')});
    const {status, stdout} = attempt(dir, ['npx', 'tsc', '--noEmit']);
    fs.rmSync(path.join(dir, 'src/wrong.ts'));
    assert.notEqual(status, 0);
    assert.match(stdout, /^src\/wrong\.ts[^]*'number' is not assignable to parameter of type 'string'/);
});

function assertKeptOut() {
    assert.equal(enable(), HASH);
    assert.deepEqual(fs.readdirSync(path.join(dir, 'bundle')).sort(), ['extension.js', 'gjs-workers', 'metadata.json', 'work.js']);
    assert.doesNotMatch(bundled('extension.js'), /WORKER_SCRIPT|registerClass/);
}

test('bundled as written, it works, and none of the library is in its own files', () => {
    assertKeptOut();
});

test('the same holds for an import by name, with the alias that the page gives', () => {
    assert.ok(fs.readFileSync(path.join(ROOT, PAGE), 'utf8').includes(ALIAS));
    rebuild({...BY_NAME, [KEEP_OUT]: `${ALIAS} ${KEEP_OUT}`});
    assertKeptOut();
});

test('with the second alias, in-worker stays out of the bundles too', () => {
    const [alias] = /--alias:gjs-workers\/in-worker=[^`]+/.exec(fs.readFileSync(path.join(ROOT, PAGE), 'utf8'));
    const work = fs.readFileSync(path.join(dir, 'src/work.ts'), 'utf8');
    write(dir, {'by-name/work.ts': `import {is_in_worker_context} from 'gjs-workers/in-worker';\nif (!is_in_worker_context()) throw 'host';\n${work}`});
    try {
        rebuild({...BY_NAME, [KEEP_OUT]: `${ALIAS} ${alias} ${KEEP_OUT}`});
    } finally {
        write(dir, {'by-name/work.ts': work});
    }
    assertKeptOut();
    assert.match(bundled('work.js'), /from "\.\/gjs-workers\/in-worker\.js"/);
});

test('the same holds for a dist-extension that is copied by hand', () => {
    const [command] = /npx gjs-workers vendor.*/.exec(blocksOf(BUNDLING)[0].text);
    const byHand = "cp -R node_modules/gjs-workers/dist-extension bundle/gjs-workers && find bundle -name '*.d.ts' -delete";
    rebuild({...BY_NAME, [KEEP_OUT]: `${ALIAS} ${KEEP_OUT}`, [command]: byHand});
    assertKeptOut();
});

test('without the alias, an import by name works too, with a program in a string', () => {
    rebuild({...BY_NAME, [KEEP_OUT]: ''});
    assert.equal(enable(), HASH);
    assert.match(bundled('extension.js'), /WORKER_SCRIPT/);
});

test('a bundled copy says that it was bundled', () => {
    rebuild({[KEEP_OUT]: ''});
    assertExplained(enable(), 'dist-extension has been bundled');
});

test('a bundled dist-extension says that it was bundled', () => {
    rebuild({...BY_NAME, [KEEP_OUT]: '--alias:gjs-workers=./node_modules/gjs-workers/dist-extension/index.js'});
    assertExplained(enable(), 'dist-extension has been bundled');
});

test('a target that empties import.meta is named as the cause, and the one that the message asks for works', () => {
    rebuild({firefox102: 'es2017'});
    const message = enable();
    assertExplained(message, 'A bundler empties import.meta');
    rebuild({firefox102: /target is (\w+)/.exec(message)[1]});
    assert.equal(enable(), HASH);
});

test('the page explains the error for an import of dist-extension by name', () => {
    const {stderr} = attempt(dir, ['npx', 'esbuild', '--bundle'], {input: 'import "gjs-workers/dist-extension/index.js";'});
    assertExplained(stderr, 'is not exported');
});
