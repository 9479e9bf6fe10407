import assert from 'node:assert/strict';
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {attempt, ENV, folder, ROOT, run, write} from './helpers.js';

const MAIN = path.join(ROOT, 'examples/checksums/main.js');
const BYTES = {encoding: 'latin1'};
const sorted = text => text.split('\n').sort();
const start = (cwd, ...args) => attempt(cwd, ['npm', '--prefix', ROOT, 'start', '--', ...args], BYTES);

test('npm start agrees with sha256sum, whatever the names', () => {
    const names = ['plain', 'a space', 'é', 'back\\slash', 'new\nline', 'return\r', '-dash', '%41#?"', '.hidden', 'sub/deep/file'];
    const dir = folder({...Object.fromEntries(names.map(name => [`d é/${name}`, name])), 'd é/empty': '', 'd é/large': Buffer.alloc(3_000_001, 'abc')});
    fs.writeFileSync(Buffer.concat([Buffer.from(`${dir}/d é/not-utf8-`), Buffer.of(0xff)]), 'x');
    fs.symlinkSync('plain', `${dir}/d é/link`);
    fs.symlinkSync('..', `${dir}/d é/loop`);
    run(dir, ['mkfifo', 'd é/fifo']);

    for (const [target, ...flags] of [['d é'], ['./d é/', '--jobs', '3'], ['.', '--jobs=1'], [dir], ['d é/plain']]) {
        const {status, stdout, stderr} = start(dir, target, ...flags);
        assert.deepEqual(sorted(stdout), sorted(run(dir, ['find', target, '-type', 'f', '-exec', 'sha256sum', '{}', '+'], BYTES)));
        assert.match(stderr, /^\d+ files, \d+ bytes in [\d.]+ s; longest main-loop stall [\d.]+ ms\n$/);
        assert.equal(status, 0);
        run(dir, ['sha256sum', '-c'], {input: stdout, ...BYTES});
    }
});

test('small files come first', () => {
    const dir = folder({'a/3': 'xxx', '4': 'xxxx', 'b/c/1': 'x', 'a/5': 'xxxxx', '2': 'xx'});
    assert.equal(start(dir, '.', '--jobs', '1').stdout.match(/\d$/gm).join(''), '12345');
});

test('an unreadable file or folder is named, and the rest go on', () => {
    const dir = folder({'data/good': '', 'data/secret': '', 'data/locked/inner': ''});
    for (const name of ['examples/checksums', 'dist'])
        fs.cpSync(path.join(ROOT, name), path.join(dir, name), {recursive: true});
    ['secret', 'locked'].forEach(name => fs.chmodSync(`${dir}/data/${name}`, 0));
    const nobody = process.getuid() === 0 ? {uid: 65534, gid: 65534} : {};
    const {status, stdout, stderr} = attempt(dir, ['gjs', '-m', 'examples/checksums/main.js', 'data'], {...nobody, env: {LC_ALL: 'C.UTF-8'}});
    fs.chmodSync(`${dir}/data/locked`, 0o755);
    assert.match(stdout, /^\w{64} {2}data\/good\n$/);
    assert.match(stderr, /data\/locked: Permission denied\n.*data\/secret: Permission denied/);
    assert.equal(status, 1);
});

test('a file that crashes its worker is named, and the rest go on, those of its batch too', () => {
    const good = Array.from({length: 100}, (_, i) => `data/good-${i}`), poisons = ['data/poison-small', 'data/poison-large'];
    const dir = folder({...Object.fromEntries(good.map(name => [name, name])), [poisons[0]]: 'x', [poisons[1]]: Buffer.alloc(2_000_000)});
    for (const name of ['examples/checksums', 'dist'])
        fs.cpSync(path.join(ROOT, name), path.join(dir, name), {recursive: true});
    fs.renameSync(`${dir}/examples/checksums/work.js`, `${dir}/examples/checksums/real.js`);
    write(dir, {'examples/checksums/work.js': `
        import GLib from 'gi://GLib';
        import * as real from './real.js';
        export const walk = real.walk;
        export function hashAll(files, context) {
            if (files.some(({uri}) => uri.includes('/poison-')))
                GLib.spawn_sync(null, ['/bin/sh', '-c', 'kill -KILL $PPID'], null, GLib.SpawnFlags.DEFAULT, null);
            return real.hashAll(files, context);
        }`});

    for (const jobs of ['1', '2']) {
        const {status, stdout, stderr} = attempt(dir, ['gjs', '-m', 'examples/checksums/main.js', '--jobs', jobs, 'data']);
        assert.deepEqual(sorted(stdout), sorted(run(dir, ['sha256sum', ...good])));
        assert.deepEqual(Array.from(stderr.matchAll(/^checksums: (.*?): .*SIGKILL/gm), ([, name]) => name).sort(), poisons.toSorted());
        assert.match(stderr, /^(checksums: .*\n){2}100 files, .*\n$/);
        assert.equal(status, 1);
    }
});

test('a missing folder or a wrong option gets one line', () => {
    for (const [args, pattern] of [[['nowhere'], /^checksums: .*nowhere.*\n$/], [['.', '--jobs', '0'], /^checksums: usage.*\n$/]]) {
        const {status, stdout, stderr} = start(folder(), ...args);
        assert.deepEqual([status, stdout], [1, '']);
        assert.match(stderr, pattern);
    }
});

test('a terminal shows a progress bar', () => {
    const output = run(folder({a: '', b: ''}), ['script', '-qec', 'gjs -m "$MAIN" .', '/dev/null'], {env: {MAIN, TERM: 'xterm'}});
    assert.match(output, /\[#{15} {15}\] 1\/2/);
});

test('Ctrl-C in the middle of a huge file ends it, and leaves no process', async () => {
    const dir = folder({small: '', huge: ''});
    fs.truncateSync(`${dir}/huge`, 2 ** 39);
    const child = spawn('gjs', ['-m', MAIN, dir], {env: ENV, detached: true, stdio: ['ignore', 'pipe', 'ignore']});
    await once(child.stdout, 'data');
    const workers = fs.readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8').split(' ').filter(Boolean);
    process.kill(-child.pid, 'SIGINT');
    assert.deepEqual(await once(child, 'exit'), [130, null]);
    assert.ok(workers.length > 0);
    assert.deepEqual(workers.filter(pid => fs.existsSync(`/proc/${pid}`)), []);
});
