import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {attempt, bin, folder, pack, program, ROOT, run, VERSION, WORK, write} from './helpers.js';

const {tarball, names} = pack();

function project(source) {
    const dir = folder({'package.json': '{"type": "module"}', 'main.js': program('gjs-workers'), 'work.js': WORK});
    run(dir, ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source]);
    return dir;
}

function bundleAndRun(dir, ...flags) {
    const forGjs = ['--format=esm', '--target=firefox102', '--external:gi://*', '--external:system'];
    run(dir, [bin('esbuild'), 'main.js', '--bundle', '--outfile=app.js', ...forGjs, ...flags]);
    fs.rmSync(path.join(dir, 'node_modules'), {recursive: true});
    return run(dir, ['gjs', '-m', 'app.js']);
}

test('the package passes publint, and holds only what users need', () => {
    run(ROOT, [bin('publint'), 'run', '--strict', tarball]);
    const others = names.filter(name => !/^(bin|dist|dist-core|dist-extension)\/.*(\.js|\.d\.ts|LICENSE|REVIEWING\.md)$/.test(name));
    assert.deepEqual(others.sort(), ['CHANGELOG.md', 'LICENSE', 'README.md', 'package.json']);
});

test('every place that has the version agrees with package.json, and the README asks for the Node that it does', () => {
    const read = name => fs.readFileSync(path.join(ROOT, name), 'utf8');
    const lock = JSON.parse(read('package-lock.json'));
    const others = [lock.version, lock.packages[''].version, / version: '(.*?)'/.exec(read('meson.build'))[1], /^## (.*)/m.exec(read('CHANGELOG.md'))[1]];
    assert.deepEqual(others, others.map(() => VERSION));
    assert.equal(JSON.parse(read('package.json')).engines.node, `>=${/Node (\d+)/.exec(read('README.md'))[1]}`);
});

test('the shipped code has short lines, and imports only GLib, GObject, Gio and built-ins', () => {
    for (const name of names.filter(each => /^dist.*\.js$/.test(each))) {
        const text = fs.readFileSync(path.join(ROOT, name), 'utf8');
        assert.doesNotMatch(text, /^.{200}/m, name);
        for (const [, specifier] of text.matchAll(/^(?:import |export |\}).* ?from '(.*)';$/gm))
            assert.match(specifier, /^(\.\.?\/.*|gi:\/\/(GLib|GObject|Gio)|system|console)$/);
    }
});

test('installed from the tarball, it brings no other package, and runs a task', () => {
    const dir = write(project(tarball), {'direct.js': program('./node_modules/gjs-workers/dist/index.js')});
    assert.deepEqual(fs.readdirSync(path.join(dir, 'node_modules')).filter(name => name[0] !== '.'), ['gjs-workers']);
    assert.equal(run(dir, ['gjs', '-m', 'direct.js']), '42\n');
});

test('it names the @girs packages that its types need, as optional peers', () => {
    const {peerDependencies, peerDependenciesMeta} = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
    const declarations = names.filter(name => name.endsWith('.d.ts')).map(name => fs.readFileSync(path.join(ROOT, name), 'utf8')).join('');
    const needed = Array.from(declarations.matchAll(/['"]gi:\/\/(\w+)/g), ([, namespace]) => `@girs/${namespace.toLowerCase()}-2.0`);
    assert.deepEqual(Object.keys(peerDependencies), [...new Set(['@girs/gjs', ...needed])].sort());
    assert.deepEqual(Object.keys(peerDependencies).filter(name => !peerDependenciesMeta[name]?.optional), []);
});

test('bundled and minified, it runs a task without node_modules', () => {
    assert.equal(bundleAndRun(project(tarball), '--minify'), '42\n');
});

test('a bundle keeps the licence notice, once, minified or not', () => {
    const dir = project(tarball);
    const licence = fs.readFileSync(path.join(ROOT, 'LICENSE'), 'utf8').trim();
    const esbuild = [bin('esbuild'), 'main.js', '--bundle', '--format=esm', '--external:gi://*', '--external:system'];
    write(dir, {'direct.js': program('./node_modules/gjs-workers/dist/index.js')});
    for (const argv of [esbuild, [...esbuild, '--minify'], [bin('rollup'), 'direct.js', '--silent']])
        assert.equal(run(dir, argv).replace(/^ +\* ?/gm, '').split(licence).length - 1, 1, argv.join(' '));
});

test('a bundle that imports only WorkerThread has no ThreadPool, and one that imports only an error has no worker', () => {
    const dir = write(project(tarball), {
        'all.js': 'import * as all from "gjs-workers"; print(all);',
        'error.js': 'import {WorkerError} from "gjs-workers"; print(WorkerError);',
    });
    const bundle = name => run(dir, [bin('esbuild'), name, '--bundle', '--format=esm', '--external:gi://*', '--external:system']);
    const contents = text => ['move_to_front(', 'WORKER_SCRIPT'].map(part => text.includes(part));
    assert.deepEqual(['all.js', 'main.js', 'error.js'].map(bundle).map(contents), [[true, true], [false, true], [false, false]]);
});

test('in a strict TypeScript project with @girs types, right uses compile, and wrong ones say what is wanted', () => {
    const dir = project(tarball);
    fs.symlinkSync(path.join(ROOT, 'node_modules/@girs'), path.join(dir, 'node_modules/@girs'));
    fs.cpSync(path.join(ROOT, 'tests/types'), path.join(dir, 'src'), {recursive: true});
    const {types} = JSON.parse(fs.readFileSync(path.join(ROOT, 'tsconfig.json'), 'utf8')).compilerOptions;
    for (const module of ['nodenext', 'preserve']) {
        const compilerOptions = {strict: true, noEmit: true, skipLibCheck: false, target: 'es2022', lib: ['es2022'], module, types};
        run(write(dir, {'tsconfig.json': JSON.stringify({compilerOptions, include: ['src']})}), [bin('tsc')]);
    }

    const WANTED = {
        'run(work.search, "")': /a plain function \(data, context\), for run/,
        'run(work.add, 1)': /several arguments must go into one array or object[^]*a plain function/,
        'stream(work.count, "")': /a generator function \(data, context\), for stream/,
        'queue(0, work.count, null!, "")': /a GTask-style function \(task, source_object, task_data, cancellable\), for queue/,
    };
    const head = `import {work_module, WorkerThread} from 'gjs-workers';
        const work = work_module<typeof import('./work.js')>('./work.js', '');`;
    Object.keys(WANTED).forEach((call, i) => write(dir, {[`src/wrong${i}.ts`]: `${head} WorkerThread.new('').${call};`}));
    const errors = attempt(dir, [bin('tsc')]).stdout.split(/^(?=src)/m);
    Object.values(WANTED).forEach((pattern, i) => assert.match(errors.find(error => error.startsWith(`src/wrong${i}.ts`)), pattern));
});

test('the declarations have no any, and a doc comment on every public member', () => {
    const files = fs.readdirSync(path.join(ROOT, 'dist'), {recursive: true}).filter(name => /^(api|features)\/.*\.d\.ts$/.test(name));
    assert.ok(files.includes('features/thread-pool/thread-pool.d.ts'));
    for (const name of files) {
        const text = fs.readFileSync(path.join(ROOT, 'dist', name), 'utf8');
        assert.doesNotMatch(text.replace(/\/\*\*[^]*?\*\//g, ''), /\bany\b/, name);
        const documented = new Set(Array.from(text.matchAll(/\*\/\n {4}(?:static |readonly |get )*(\w+)/g), match => match[1]));
        for (const [, member] of text.matchAll(/^ {4}(?:static |readonly |get )*(\w+)\??[(:<]/gm))
            assert.ok(documented.has(member), `${name}: ${member}`);
    }
});
