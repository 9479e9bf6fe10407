import assert from 'node:assert/strict';
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import {test} from 'node:test';
import {setTimeout} from 'node:timers/promises';
import {pathToFileURL} from 'node:url';

import {GNOME, REPOSITORY} from '../../scripts/flatpak.js';
import {followPage} from '../../scripts/pages.js';
import {ENV, folder, releaseArchive, ROOT, run} from '../integration/helpers.js';

// A throw-away home and installations, with nothing of the user's session.
const home = folder();
const env = {
    ...Object.fromEntries(Object.keys(ENV).map(name => [name, undefined])),
    PATH: ENV.PATH, LANG: 'C.UTF-8', HOME: home, XDG_RUNTIME_DIR: folder(), FLATPAK_SYSTEM_DIR: folder(), ARCHIVE: releaseArchive(),
};
run(home, ['flatpak', 'remote-add', '--user', '--no-gpg-verify', 'local', pathToFileURL(REPOSITORY).href], {env});
run(home, ['flatpak', 'install', '--user', '--noninteractive', 'local', `org.gnome.Platform//${GNOME}`, `org.gnome.Sdk//${GNOME}`], {env});

const app = folder();
fs.cpSync(path.join(ROOT, 'tests/flatpak/app'), app, {recursive: true});
fs.copyFileSync(env.ARCHIVE, path.join(app, 'gjs-workers.tar.xz'));
run(app, ['flatpak-builder', '--user', '--install', '--disable-download', 'build', 'org.example.Checks.json'], {env});

const observe = scenario => JSON.parse(run(home, ['flatpak', 'run', 'org.example.Checks', scenario], {env, timeout: 60_000}));

/** Empty once the process has gone. */
function readProcess(pid, name) {
    try {
        return fs.readFileSync(`/proc/${pid}/${name}`, 'utf8');
    } catch {
        return '';
    }
}

const isRunning = pid => /^State:\t[^ZX]/m.test(readProcess(pid, 'status'));
const idInSandbox = pid => Number(/^NSpid:.*\t(\d+)$/m.exec(readProcess(pid, 'status'))?.[1]);

function descendants(pid) {
    const parentOf = other => Number(/^PPid:\t(\d+)/m.exec(readProcess(other, 'status'))?.[1]);
    return fs.readdirSync('/proc').map(Number).filter(other => other && parentOf(other) === pid).flatMap(child => [child, ...descendants(child)]);
}

test('docs/flatpak.md works as written', () => {
    const dir = folder();
    followPage('docs/meson.md', dir, env);
    followPage('docs/flatpak.md', dir, env);
    assert.match(run(home, ['flatpak', 'list', '--user', '--app', '--columns=application'], {env}), /^org\.example\.Sums$/m);
});

test('the app runs in a sandbox that has no setpriv', () => {
    assert.deepEqual(observe('runtime'), {id: 'org.example.Checks', setpriv: null});
});

test('a pool runs tasks on two workers in the sandbox', () => {
    const results = observe('tasks');
    assert.deepEqual(results.map(({square, isSandboxed}) => [square, isSandboxed]), Array.from({length: 200}, (_, n) => [n * n, true]));
    assert.equal(new Set(results.map(({pid}) => pid)).size, 2);
});

test('64 MiB go to a worker and back', () => {
    const {length, sent, received} = observe('payload');
    assert.deepEqual([length, received], [64 << 20, sent]);
});

test('a timeout ends an endless loop, and a new worker takes over', () => {
    const {timedOut, before, after} = observe('timeout');
    assert.equal(timedOut, true);
    assert.notEqual(after, before);
});

test('a killed host leaves no worker, though the sandbox stays up', {timeout: 60_000}, async context => {
    const flatpak = spawn('flatpak', ['run', 'org.example.Checks', 'spin'], {env, stdio: ['ignore', 'pipe', 'inherit']});
    let sandbox = null;
    // The whole sandbox ends with its first process.
    context.after(() => (sandbox ?? descendants(flatpak.pid)).filter(pid => idInSandbox(pid) === 1).forEach(pid => process.kill(pid, 'SIGKILL')));
    const [line] = await once(readline.createInterface({input: flatpak.stdout}), 'line', {signal: context.signal});

    sandbox = descendants(flatpak.pid);
    const ids = JSON.parse(line);
    const [host, worker, bystander] = [ids.host, ids.worker, ids.bystander].map(id => sandbox.find(pid => idInSandbox(pid) === id));
    const family = descendants(host).filter(pid => pid !== bystander);
    assert.ok(family.includes(worker) && isRunning(worker));

    process.kill(host, 'SIGKILL');
    while (family.some(isRunning))
        await setTimeout(5, null, {signal: context.signal});
    assert.ok(isRunning(bystander));
});
