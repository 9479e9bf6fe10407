import assert from 'node:assert/strict';
import {spawnSync} from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

import {ROOT} from '../../scripts/setup.js';

export {ROOT};
export const VERSION = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8')).version;
export const bin = name => path.join(ROOT, 'node_modules/.bin', name);

/** What npm and the test runner tell their children is not what a user's shell has. */
export const ENV = Object.fromEntries(Object.entries(process.env)
    .filter(([name]) => !/^(INIT_CWD|NODE_TEST_CONTEXT|npm_(package|lifecycle|config_local))/.test(name)));

const TEMP = fs.mkdtempSync(path.join(os.tmpdir(), 'gjs-workers-test-'));
fs.chmodSync(TEMP, 0o755);
process.on('exit', () => fs.rmSync(TEMP, {recursive: true, force: true}));

export function write(dir, files) {
    for (const [name, text] of Object.entries(files)) {
        fs.mkdirSync(path.dirname(path.join(dir, name)), {recursive: true});
        fs.writeFileSync(path.join(dir, name), text);
    }
    return dir;
}

/** A new folder outside the checkout, with these files. */
export function folder(files = {}) {
    const dir = fs.mkdtempSync(`${TEMP}/`);
    fs.chmodSync(dir, 0o755);
    return write(dir, files);
}

/** A new folder with these executable scripts, for PATH. */
export function programs(scripts) {
    const dir = folder(scripts);
    Object.keys(scripts).forEach(name => fs.chmodSync(path.join(dir, name), 0o755));
    return dir;
}

export function copyLibrary(dir, name) {
    fs.cpSync(path.join(ROOT, 'dist'), path.join(dir, name), {recursive: true});
    return dir;
}

export function attempt(cwd, [command, ...args], {env, ...options} = {}) {
    return spawnSync(command, args, {cwd, encoding: 'utf8', timeout: 600_000, maxBuffer: 1 << 28, env: {...ENV, ...env}, ...options});
}

/** The output of a command that must succeed without a warning from GLib. */
export function run(cwd, argv, options) {
    const {status, stdout, stderr, error} = attempt(cwd, argv, options);
    assert.equal(status, 0, `${argv.join(' ')}: ${error ?? ''}\n${stdout}\n${stderr}`);
    assert.doesNotMatch(stderr, /-(WARNING|CRITICAL) \*\*/);
    return stdout;
}

/** Makes a release archive of the working tree, and returns its path. */
export function releaseArchive() {
    const dir = repository();
    fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(dir, 'node_modules'));
    run(dir, ['meson', 'setup', 'build']);
    run(dir, ['meson', 'dist', '-C', 'build', '--no-tests']);
    return path.join(dir, `build/meson-dist/gjs-workers-${VERSION}.tar.xz`);
}

/** A git repository of the working tree, as a user would clone it. */
export function repository() {
    const dir = folder();
    for (const name of run(ROOT, ['git', 'ls-files', '-coz', '--exclude-standard']).split('\0').filter(file => fs.existsSync(path.join(ROOT, file)) && file))
        fs.cpSync(path.join(ROOT, name), path.join(dir, name));
    return commitAll(dir);
}

/** Makes a folder a git repository, with one commit of what git does not ignore. */
export function commitAll(dir) {
    for (const args of [['init', '-q'], ['add', '.'], ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'Test']])
        run(dir, ['git', ...args]);
    return dir;
}

export function clone(source, ...flags) {
    const dir = folder();
    run(dir, ['git', 'clone', '-q', ...flags, source, '.']);
    return dir;
}

/** Runs `npm pack` on the build that is there. Returns the tarball's path, and the paths of its files. */
export function pack() {
    const dir = folder();
    // npm 12 prints an object where earlier versions print an array.
    const [{filename, files}] = Object.values(JSON.parse(run(ROOT, ['npm', 'pack', '--json', '--ignore-scripts', '--pack-destination', dir])));
    return {tarball: path.join(dir, filename), names: files.map(file => file.path)};
}

/** A Map from the path of each file below a folder to its text. */
export function textsIn(dir) {
    const names = fs.readdirSync(dir, {recursive: true}).filter(name => fs.statSync(path.join(dir, name)).isFile());
    return new Map(names.sort().map(name => [name, fs.readFileSync(path.join(dir, name), 'utf8')]));
}

export const WORK = 'export const twice = n => 2 * n;\n';

/** A program that prints 42 if the library at `specifier` works. */
export const program = specifier => `
import GLib from 'gi://GLib';
import {work_module, WorkerThread} from ${JSON.stringify(specifier)};
const loop = new GLib.MainLoop(null, false);
const worker = WorkerThread.new('test');
worker.run(work_module('./work.js', import.meta.url).twice, 21).then(print, logError).then(() => worker.shutdown_async()).then(() => loop.quit());
loop.run();
`;
