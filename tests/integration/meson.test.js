import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {attempt, clone, commitAll, ENV, folder, program, programs, releaseArchive, repository, run, WORK, write} from './helpers.js';

const archive = releaseArchive();

/** An environment in which these programs do this instead. */
const replacing = scripts => ({env: {PATH: `${programs(scripts)}:${ENV.PATH}`}});

const WITHOUT_NPM = replacing(Object.fromEntries(['node', 'npm', 'npx'].map(name => [name, '#!/bin/sh\nexit 1\n'])));

function unpack(dir = folder()) {
    fs.mkdirSync(dir, {recursive: true});
    run(dir, ['tar', '-xf', archive, '--strip-components=1']);
    return dir;
}

test('the release archive builds, runs specs and installs without npm', () => {
    const source = unpack(), prefix = folder();
    assert.ok(fs.existsSync(`${source}/dist-extension/worker/main.js`));
    assert.ok(fs.existsSync(`${source}/dist-core/worker/main.js`));
    run(source, ['meson', 'setup', 'build', `--prefix=${prefix}`], WITHOUT_NPM);
    assert.match(run(source, ['meson', 'test', '-C', 'build', 'order', 'frames'], WITHOUT_NPM), /^Ok: +2 /m);
    run(source, ['meson', 'install', '-C', 'build'], WITHOUT_NPM);
    fs.rmSync(source, {recursive: true});

    assert.match(fs.readFileSync(`${prefix}/share/pkgconfig/gjs-workers.pc`, 'utf8'), /^moduledir=.*share\/gjs-workers$/m);
    const app = folder({'main.js': program(`file://${prefix}/share/gjs-workers/index.js`), 'work.js': WORK});
    assert.equal(run(app, ['gjs', '-m', 'main.js']), '42\n');
});

test('meson test uses jasmine where it is installed', () => {
    const source = unpack(), options = replacing({jasmine: '#!/bin/sh\necho "1..1"\necho "ok 1 - called with $*"\n'});
    run(source, ['meson', 'setup', 'build'], options);
    assert.match(run(source, ['meson', 'test', '-C', 'build', '-v', 'order'], options), /called with --module --tap --no-config .*order\.spec\.js/);
});

test('meson test uses the bundled runner where the installed jasmine cannot run', () => {
    // This is how jasmine-gjs 3.10 behaves on GJS 1.74.
    const jasmine = '#!/bin/sh\n[ "$1" = --version ] && echo "Jasmine 3.10.1" && exit\necho "mainloop.runAsync is not a function" >&2\nexit 1\n';
    const source = unpack(), options = replacing({jasmine});
    assert.match(run(source, ['meson', 'setup', 'build'], options), /jasmine cannot run a spec/);
    assert.match(run(source, ['meson', 'test', '-C', 'build', '-v', 'frames'], options), /harness\/run\.js[^]*^Ok: +1 /m);
});

function appWithSubproject() {
    const app = write(folder(), {'main.js': program('./gjs-workers/index.js'), 'work.js': WORK, 'meson.build': `
        project('app')
        subproject('gjs-workers', default_options: ['moduledir=share/app/gjs-workers'])
        install_data('main.js', 'work.js', install_dir: 'share/app')`});
    unpack(path.join(app, 'subprojects/gjs-workers'));
    return app;
}

function installAndRun(app) {
    const prefix = folder();
    run(app, ['meson', 'setup', 'build', `--prefix=${prefix}`], WITHOUT_NPM);
    run(app, ['meson', 'install', '-C', 'build'], WITHOUT_NPM);
    return run(prefix, ['gjs', '-m', 'share/app/main.js']);
}

test('as a subproject, it installs beside the app', () => {
    assert.equal(installAndRun(appWithSubproject()), '42\n');
});

test('an app that commits the subproject builds in a fresh clone', () => {
    assert.equal(installAndRun(clone(commitAll(appWithSubproject()))), '42\n');
});

test('the vendor command works from the archive, whatever the dates of its files', () => {
    const source = unpack(), app = folder({'main.js': program('./lib/index.js'), 'work.js': WORK});
    fs.utimesSync(`${source}/dist-core/LICENSE`, 0, 0);
    run(app, [process.execPath, `${source}/bin/gjs-workers.js`, 'vendor', 'lib', '--core']);
    assert.equal(run(app, ['gjs', '-m', 'main.js']), '42\n');
});

test('a checkout without its tools says what to run, and downloads nothing', () => {
    const {status, stdout} = attempt(repository(), ['meson', 'setup', 'build'], WITHOUT_NPM);
    assert.equal(status, 1);
    assert.match(stdout, /Run "npm ci"/);
});
