import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {copyLibrary, folder, program, run, WORK, write} from './helpers.js';

test('dist/ works where it is copied to, whatever the path', () => {
    const accent = /^gjs 1\.8[2-5]/.test(run('/', ['gjs', '--version'])) ? '' : 'é'; // Those cannot start a program from such a path.
    const dir = write(path.join(folder(), `${accent} #1 %41`), {'main.js': program('./lib/index.js'), 'work.js': WORK});
    assert.equal(run('/', ['gjs', '-m', path.join(copyLibrary(dir, 'lib'), 'main.js')]), '42\n');
});

test('two copies in one process do not collide, and destroying one leaves the other alone', () => {
    const dir = folder({'work.js': WORK, 'main.js': `
        import GLib from 'gi://GLib';
        import * as a from './a/index.js';
        import * as b from './b/index.js';
        const loop = new GLib.MainLoop(null, false);
        const [first, second] = [a, b].map(lib => [lib.WorkerThread.new('copy'), new lib.ThreadPool()]);
        const ask = (lib, all) => Promise.all(all.map(each => each.run(lib.work_module('./work.js', import.meta.url).twice, 21)));
        ask(a, first).then(async results => {
            const others = ask(b, second);
            first.forEach(each => each.destroy());
            print(results, await others);
        }).catch(logError).finally(() => loop.quit());
        loop.run();`});
    assert.equal(run(copyLibrary(copyLibrary(dir, 'a'), 'b'), ['gjs', '-m', 'main.js']), '42,42 42,42\n');
});

test('the library and the work module both load from a GResource', () => {
    const main = `
        import {work_module, WorkerThread} from './lib/index.js';
        export const main = () => WorkerThread.new('test').run(work_module('./work.js', import.meta.url, {resources: ['app.gresource']}).twice, 21);`;
    const source = copyLibrary(folder({'main.js': main, 'work.js': WORK}), 'lib');
    const entries = fs.readdirSync(source, {recursive: true}).filter(name => name.endsWith('.js')).map(name => `<file>${name}</file>`);
    write(source, {'app.xml': `<gresources><gresource prefix="/app">${entries.join('')}</gresource></gresources>`});
    const dir = folder({'start.js': `
        imports.gi.Gio.Resource.load('app.gresource')._register();
        const loop = new imports.gi.GLib.MainLoop(null, false);
        import('resource:///app/main.js').then(({main}) => main()).then(print, logError).finally(() => loop.quit());
        loop.run();`});
    run(source, ['glib-compile-resources', `--target=${dir}/app.gresource`, 'app.xml']);
    fs.rmSync(source, {recursive: true});
    assert.equal(run(dir, ['gjs', '-m', 'start.js']), '42\n');
});
