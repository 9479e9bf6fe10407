// The manual's TypeScript extension, built from the packed library, and the mistakes that are easy to make with it.
// Here it runs in plain gjs. `npm run test:shell` runs it in the Shell.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {blocksOf, followPage} from '../../scripts/pages.js';
import {attempt, ENV, folder, ROOT, run} from './helpers.js';

const SECTION = 'docs/extension.md#In TypeScript';
const HASH = '089c9768ecb6d71c';
const KEEP_OUT = "--alias:gjs-workers=./gjs-workers/index.js '--external:./gjs-workers/*'";

const packed = folder(), dir = folder();
const [{filename}] = JSON.parse(run(ROOT, ['npm', 'pack', '--json', '--ignore-scripts', '--pack-destination', packed]));
followPage(SECTION, dir, {...ENV, GJS_WORKERS: path.join(packed, filename)});

/** Stands in for the Shell: it enables the extension, and prints its notification or its error. */
const shell = folder({
    'main.js': 'export const notify = (_title, body) => globalThis.finish(body);',
    'shell.xml': '<gresources><gresource prefix="/org/gnome/shell/ui"><file>main.js</file></gresource></gresources>',
    'start.js': `
        const {Gio, GLib} = imports.gi, loop = new GLib.MainLoop(null, false);
        Gio.Resource.load('shell.gresource')._register();
        globalThis.finish = text => {
            print(text);
            loop.quit();
        };
        globalThis.logError = error => finish(error.message);
        import(GLib.filename_to_uri(ARGV[0], null)).then(module => new module.default().enable()).catch(logError);
        loop.run();`,
});
run(shell, ['glib-compile-resources', 'shell.xml']);

const enable = () => run(shell, ['gjs', 'start.js', path.join(dir, 'build/extension.js')], {timeout: 60_000}).trim();
const built = name => fs.readFileSync(path.join(dir, 'build', name), 'utf8');

/** Runs the page's build again, with parts of its commands replaced. */
function rebuild(changes) {
    let commands = blocksOf(SECTION).findLast(({language}) => language === 'sh').text.replace('npx tsc\n', '');
    for (const [from, to] of Object.entries(changes)) {
        assert.ok(commands.includes(from), from);
        commands = commands.replace(from, to);
    }
    run(dir, ['sh', '-ec', commands]);
}

/** The error has this text, and the page's table quotes it. */
function assertExplained(message, text) {
    assert.ok(message.includes(text), message);
    assert.match(fs.readFileSync(path.join(ROOT, 'docs/extension.md'), 'utf8'), new RegExp(`^\\| .*"${text}" \\|`, 'm'));
}

test('as written, it works, and none of the library is in its own files', () => {
    assert.equal(enable(), HASH);
    assert.deepEqual(fs.readdirSync(path.join(dir, 'build')).sort(), ['extension.js', 'gjs-workers', 'metadata.json', 'work.js']);
    assert.doesNotMatch(built('extension.js'), /WORKER_SCRIPT|registerClass/);
});

test('without the alias, it works too, with a program in a string', () => {
    rebuild({[KEEP_OUT]: ''});
    assert.equal(enable(), HASH);
    assert.match(built('extension.js'), /WORKER_SCRIPT/);
});

test('a bundled dist-extension says that it was bundled', () => {
    rebuild({[KEEP_OUT]: '--alias:gjs-workers=./node_modules/gjs-workers/dist-extension/index.js'});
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
