// dist-extension/, copied by hand. Its workers start from its own files.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {LIMITS} from '../../scripts/build/sizes.js';
import {folder, program, ROOT, run, WORK, write} from './helpers.js';

const FORM = path.join(ROOT, 'dist-extension');

/** An extension's folder, with a copy of the library in lib/. */
function extension(files, name = 'extension') {
    const dir = write(path.join(folder(), name), {'work.js': WORK, ...files});
    fs.cpSync(FORM, path.join(dir, 'lib'), {recursive: true, filter: file => !file.endsWith('.d.ts')});
    return dir;
}

/** What a program prints that has `work`, `worker`, `lib` and `move(from, to)`, and starts in its own folder. */
function outputOf(body, files, prepare = () => {}) {
    const dir = extension({...files, 'main.js': `
        import Gio from 'gi://Gio';
        import GLib from 'gi://GLib';
        import * as lib from './lib/index.js';
        const work = lib.work_module('./work.js', import.meta.url), worker = lib.WorkerThread.new('test');
        const move = (from, to) => Gio.File.new_for_path(from).move(Gio.File.new_for_path(to), 0, null, null);
        const loop = new GLib.MainLoop(null, false);
        (async () => {${body}})().catch(logError).finally(() => {
            worker.destroy();
            loop.quit();
        });
        loop.run();`});
    prepare(dir);
    return run(dir, ['gjs', '-m', 'main.js']);
}

test('it works from a folder with spaces and accents', () => {
    const accent = /^gjs 1\.8[2-5]/.test(run('/', ['gjs', '--version'])) ? '' : 'é'; // Those cannot start a program from such a path.
    const dir = extension({'main.js': program('./lib/index.js')}, `${accent} #1 %41`);
    assert.equal(run('/', ['gjs', '-m', path.join(dir, 'main.js')]), '42\n');
});

const texts = fs.readdirSync(FORM, {recursive: true}).filter(name => name.endsWith('.js')).map(name => fs.readFileSync(path.join(FORM, name), 'utf8'));

test('it holds no program in a string', () => {
    assert.deepEqual(texts.filter(text => text.includes('WORKER_SCRIPT')), []);
});

test('the manual gives the limits on size that the build is held to', () => {
    const [, ...given] = /under ([\d,]+) bytes, or ([\d,]+) for the core/.exec(fs.readFileSync(path.join(ROOT, 'docs/extension.md'), 'utf8'));
    assert.deepEqual(given.map(figure => Number(figure.replace(',', ''))), [LIMITS['dist-extension'].bytes, LIMITS['dist-core'].bytes]);
});

test('a worker\'s stack names its files', () => {
    const stack = outputOf('print(await worker.run(work.stack));', {'work.js': 'export const stack = () => new Error().stack;'});
    assert.match(stack, /^stack@.*\/work\.js:[^]*\/lib\/worker\/worker\.js:\d+[^]*\/lib\/worker\/main\.js:\d+/);
});

const UPDATE = `
    await worker.run(work.twice, 1);
    move('lib', 'old');
    if (GLib.file_test('new', GLib.FileTest.EXISTS))
        move('new', 'lib');
    print(await worker.run(work.twice, 21));
    const later = lib.WorkerThread.new('later');
    print(await later.run(work.twice, 2).catch(error => [error.matches(lib.WorkerError, lib.WorkerError.SPAWN_FAILED), error.message]));
    later.destroy();`;

const copyOf = dir => fs.cpSync(path.join(dir, 'lib'), path.join(dir, 'new'), {recursive: true});
const OTHER_BUILD = {'new/channel/build.js': 'export const BUILD = "another";'};

test('after an update that brings the same library, new workers start', () => {
    assert.equal(outputOf(UPDATE, {}, copyOf), '42\n4\n');
});

test('after an update to another library, or a removal, workers go on, and a new one fails with the reason', () => {
    for (const prepare of [dir => copyOf(dir) ?? write(dir, OTHER_BUILD), () => {}])
        assert.match(outputOf(UPDATE, {}, prepare), /^42\ntrue,.*has been updated or removed.*log in again/);
});

test('an update in the moment that a worker starts gets the same error', () => {
    const body = `
        await worker.run(work.twice, 1);
        const later = new lib.WorkerThread({interpreter: GLib.get_current_dir() + '/updating-gjs'});
        print(await later.run(work.twice, 2).catch(error => error.message));
        later.destroy();`;
    const output = outputOf(body, {'updating-gjs': '#!/bin/sh\nmv lib old && mv new lib\nexec gjs "$@"\n'}, dir => {
        copyOf(dir);
        write(dir, OTHER_BUILD);
        fs.chmodSync(path.join(dir, 'updating-gjs'), 0o755);
    });
    assert.match(output, /has been updated or removed/);
});

test('a Shell that runs a copy marked 0.1.0 sees this one as an update, even if it was unpacked over the old files', () => {
    // That version starts a worker only if this file has its own hash, so the new copy has to replace it.
    assert.match(fs.readFileSync(path.join(FORM, 'channel/build.js'), 'utf8'), /BUILD = '[0-9a-f]{16}'/);
});
