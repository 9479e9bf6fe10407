// What `gjs-workers vendor` does to the folder that it is given.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {attempt, clone, commitAll, folder, pack, program, ROOT, run, textsIn, VERSION, WORK, write} from './helpers.js';

const installed = folder();
run(installed, ['tar', '-xf', pack().tarball, '--strip-components=1']);
const COMMAND = path.join(installed, 'bin/gjs-workers.js');
const MANIFEST = 'vendored.json';

const call = (cwd, args, options) => attempt(cwd, [process.execPath, COMMAND, ...args], options);
const vendor = (cwd, ...args) => run(cwd, [process.execPath, COMMAND, 'vendor', ...args]);

/** A new folder with a copy in lib/. */
function project(...flags) {
    const dir = folder({'main.js': program('./lib/index.js'), 'work.js': WORK});
    vendor(dir, 'lib', ...flags);
    return dir;
}

/** Everything below a folder, in a form that changes if any of it is written, moved or replaced. */
function stateOf(dir) {
    return run(dir, ['find', '.', '-printf', '%p %y %l %i %s %T@\n']).split('\n').sort();
}

/** Runs a call that must fail with this status and change nothing, and returns its message. */
function refusal(cwd, args, {status = 1, ...options} = {}) {
    const before = stateOf(cwd);
    const result = call(cwd, args, options);
    assert.deepEqual([result.status, result.stdout], [status, ''], result.stderr);
    assert.match(result.stderr, /^gjs-workers: /);
    assert.doesNotMatch(result.stderr, /^ +at /m);
    assert.deepEqual(stateOf(cwd), before);
    return result.stderr;
}

/** The differences that --check names. */
function differences(cwd, ...flags) {
    return refusal(cwd, ['vendor', 'lib', '--check', ...flags]).match(/(?<=^ {4}).*/gm).sort();
}

const namesIn = dir => fs.readdirSync(dir, {recursive: true}).sort();

/** The folder is what the command writes into a new one. */
function assertFresh(dir, ...flags) {
    const fresh = path.join(project(...flags), 'lib');
    assert.deepEqual(namesIn(dir), namesIn(fresh));
    assert.deepEqual(textsIn(dir), textsIn(fresh));
}

function editManifest(dir, edit) {
    const manifest = JSON.parse(fs.readFileSync(path.join(dir, 'lib', MANIFEST), 'utf8'));
    write(dir, {[`lib/${MANIFEST}`]: JSON.stringify({...manifest, ...edit(manifest)})});
}

const PRINT_HASH = 'import {BUILD} from "./lib/channel/build.js"; print(BUILD);';

const KINDS = [[], ['--core'], ['--types'], ['--core', '--types']];

for (const flags of KINDS) {
    test(`vendor ${['DIR', ...flags].join(' ')} writes that form, which runs a task and passes its check`, () => {
        const dir = project(...flags);
        const form = textsIn(path.join(ROOT, flags.includes('--core') ? 'dist-core' : 'dist-extension'));
        const written = textsIn(path.join(dir, 'lib'));
        assert.ok(written.delete(MANIFEST));
        assert.deepEqual(written, new Map([...form].filter(([name]) => flags.includes('--types') || !name.endsWith('.d.ts'))));
        assert.deepEqual(['index.js', 'in-worker.js', 'LICENSE', 'REVIEWING.md'].filter(name => !written.has(name)), []);
        assert.equal(run(dir, ['gjs', '-m', 'main.js']), '42\n');

        const before = stateOf(dir);
        assert.match(vendor(dir, '--check', ...flags, 'lib'), /^lib is exactly/);
        assert.deepEqual(stateOf(dir), before);
    });
}

test('the manifest has its format, the version, the hash and the files, and no file is hidden or executable', () => {
    const lib = path.join(project('--core'), 'lib');
    const texts = textsIn(lib);
    const files = [...texts.keys()].filter(name => name !== MANIFEST);
    const build = run(lib, ['gjs', '-m', path.join(write(path.dirname(lib), {'hash.js': PRINT_HASH}), 'hash.js')]).trim();
    assert.deepEqual(JSON.parse(texts.get(MANIFEST)), {library: 'gjs-workers', format: 1, version: VERSION, build, core: true, types: false, files});
    assert.equal(run(lib, ['find', '.', '-type', 'f', '(', '-perm', '/111', '-o', '-name', '.*', ')']), '');
});

test('it prints what it wrote, and the flags for gnome-extensions pack', () => {
    const dir = folder({'ext/metadata.json': '{}'});
    const output = vendor(dir, 'build/gjs-workers/', '--core');
    assert.ok(output.includes(`the core of gjs-workers ${VERSION} into build/gjs-workers/: ${textsIn(`${dir}/build`).size} files`), output);
    assert.match(output, / --extra-source=gjs-workers --extra-source=work\.js$/m);
    assert.doesNotMatch(vendor(dir, 'src/gjs-workers', '--types'), /--extra-source/);
    assert.match(vendor(dir, 'ext/third-party/workers'), / --extra-source=third-party /);
    assert.ok(vendor(dir, "ext/Zoë's copy").includes(" --extra-source='Zoë'\\''s copy' "));
});

test('it works from and into folders with spaces and accents', () => {
    const dir = folder(), home = path.join(dir, 'mes paquets é #1 %41');
    fs.cpSync(installed, home, {recursive: true});
    const target = path.join(dir, '-où ça? $HOME/世界');
    run(dir, [process.execPath, path.join(home, 'bin/gjs-workers.js'), 'vendor', '--', path.relative(dir, target)]);
    assertFresh(target);
    vendor('/', target, '--check');
});

test('it fills an empty folder, also the one that it is run in', () => {
    const dir = folder();
    vendor(dir, '.');
    vendor(dir, '.', '--core');
    assertFresh(dir, '--core');
});

test('it replaces each kind of copy with each other kind, and leaves nothing of the old one', () => {
    for (const from of KINDS) {
        for (const to of KINDS) {
            const dir = project(...from);
            vendor(dir, 'lib', ...to);
            vendor(dir, 'lib', ...to, '--check');
            assert.deepEqual(fs.readdirSync(dir).sort(), ['lib', 'main.js', 'work.js']);
        }
    }
});

test('it replaces a copy from another version, which has other files and more fields', () => {
    const other = {'lib/gone/deep/old.js': '', 'lib/old.js': '', 'lib/LICENSE/MIT': ''};
    for (const version of ['0.0.1', '99.0.0']) {
        const dir = project();
        fs.rmSync(path.join(dir, 'lib/LICENSE'));
        write(dir, other);
        editManifest(dir, ({files}) => ({version, novelty: {}, files: [...files, ...Object.keys(other).map(name => name.slice('lib/'.length))]}));
        vendor(dir, 'lib');
        assertFresh(path.join(dir, 'lib'));
    }
});

test('it replaces a copy whose manifest is the first format, as it was first written', () => {
    const manifest = '{"library": "gjs-workers", "format": 1, "version": "0.1.0", "core": true, "types": false, "files": ["a/b.js", "index.js"]}';
    const dir = folder({[MANIFEST]: manifest, 'a/b.js': '', 'index.js': ''});
    vendor(dir, '.');
    assertFresh(dir);
});

test('it refuses a manifest of a later format, and says why', () => {
    const dir = project();
    editManifest(dir, () => ({format: 2}));
    assert.match(refusal(dir, ['vendor', 'lib']), /A newer gjs-workers wrote this copy.*format 2/);
});

test('it removes nothing outside the copy, whatever the manifest lists', () => {
    const dir = project();
    editManifest(dir, ({files}) => ({files: [...files, '../work.js', path.join(dir, 'main.js')]}));
    vendor(dir, 'lib');
    assert.equal(run(dir, ['gjs', '-m', 'main.js']), '42\n');
});

test('--check names the files that were edited, removed or added, and a new run mends the first two kinds', () => {
    const dir = write(project(), {'lib/index.js': '// Mine.\n', 'lib/worker/notes.txt': ''});
    fs.rmSync(path.join(dir, 'lib/worker/main.js'));
    fs.chmodSync(path.join(dir, 'lib/index.js'), 0o444);
    assert.deepEqual(differences(dir), ['changed: index.js', 'extra: worker/notes.txt', 'missing: worker/main.js']);

    fs.rmSync(path.join(dir, 'lib/worker/notes.txt'));
    vendor(dir, 'lib');
    assertFresh(path.join(dir, 'lib'));
});

test('--check fails for other flags than those that wrote the copy, and for a folder that is not there', () => {
    assert.ok(differences(project(), '--core').includes('changed: channel/build.js'));
    assert.ok(differences(project(), '--types').includes('missing: index.d.ts'));
    assert.ok(differences(project('--types')).includes('extra: index.d.ts'));
    assert.ok(differences(folder()).includes('missing: index.js'));
});

test('it refuses a copy to which anything has been added, and names that', () => {
    for (const [name, named = name] of [['mine.js'], ['.hidden'], ['worker/mine.js'], ['mine/deep/file.js', 'mine'], ['index.d.ts']]) {
        const dir = write(project(), {[`lib/${name}`]: 'Mine.'});
        assert.ok(refusal(dir, ['vendor', 'lib', '--types']).endsWith(`first:\n    ${named}\n`), name);
    }
});

test('it refuses any other folder that is not empty', () => {
    const others = [
        {'notes.txt': ''}, {'.git/HEAD': ''}, {'index.js': '', 'LICENSE': ''}, {[`${MANIFEST}/file`]: ''},
        ...['', '{', 'null', '{"format": 1, "files": []}', '{"library": "gjs-workers", "format": 1, "files": [1]}'].map(text => ({[MANIFEST]: text})),
    ];
    for (const files of others)
        assert.match(refusal(folder(files), ['vendor', '.']), /is not empty/);
});

test('it refuses a copy that was made by hand, and says what to do', () => {
    const dir = folder();
    fs.cpSync(path.join(ROOT, 'dist-extension'), path.join(dir, 'lib'), {recursive: true});
    assert.match(refusal(dir, ['vendor', 'lib']), /made by hand, delete it first/);
});

test('it refuses a file, a path through a file, and a link that leads to no folder', () => {
    const dir = folder({file: 'Mine.'});
    fs.symlinkSync('file', path.join(dir, 'link'));
    fs.symlinkSync('nowhere', path.join(dir, 'dangling'));
    for (const name of ['file', 'file/', 'file/lib', 'link', 'dangling', 'dangling/']) {
        for (const flags of [[], ['--check']])
            assert.match(refusal(dir, ['vendor', name, ...flags]), /not a (folder|directory)/);
    }
});

test('it writes through a link to a folder, and keeps the link', () => {
    const dir = folder(), real = folder();
    fs.symlinkSync(real, path.join(dir, 'lib'));
    vendor(dir, 'lib');
    vendor(dir, 'lib', '--core');
    assert.equal(fs.readlinkSync(path.join(dir, 'lib')), real);
    assertFresh(real, '--core');
});

test('it takes ".." after a link as the system does', () => {
    const dir = folder(), other = folder({'inner/file': ''});
    fs.symlinkSync(path.join(other, 'inner'), path.join(dir, 'link'));
    for (const name of ['link/../lib', `${dir}/link/../lib/`, 'missing/../link/../lib']) {
        assert.ok(vendor(dir, name).includes(`Import it from ${name.replace(/\/$/, '')}/index.js`));
        vendor(dir, name, '--check');
        assertFresh(path.join(other, 'lib'));
        assert.deepEqual(fs.readdirSync(dir), ['link']);
    }
    assert.match(refusal(other, ['vendor', 'inner/file/../lib']), /not a directory/);
});

test('a write that fails, as on a full disk, leaves the old copy whole, and nothing of a first one', () => {
    const limited = (dir, target) => attempt(dir, ['sh', '-c', 'ulimit -f 64 && exec "$@"', 'sh', process.execPath, COMMAND, 'vendor', target, '--core']);
    const dir = project();
    const before = namesIn(dir);
    for (const target of ['lib', 'new/lib']) {
        const {status, stderr} = limited(dir, target);
        assert.equal(status, 1);
        assert.match(stderr, /^gjs-workers: \S+ could not be written, so nothing was changed: EFBIG/);
        assert.deepEqual(namesIn(dir), before);
    }
    vendor(dir, 'lib', '--check');
});

test('it replaces a copy in which version 0.1.0 was stopped while it wrote its manifest', () => {
    const dir = write(project('--core'), {[`lib/${MANIFEST}.new`]: '{'});
    vendor(dir, 'lib');
    assertFresh(path.join(dir, 'lib'));
});

test('it refuses a copy in which a file or a folder has become a link', () => {
    for (const name of ['index.js', 'worker']) {
        const dir = project();
        fs.renameSync(path.join(dir, 'lib', name), path.join(dir, name));
        fs.symlinkSync(`../${name}`, path.join(dir, 'lib', name));
        assert.ok(refusal(dir, ['vendor', 'lib']).endsWith(`first:\n    ${name}\n`));
        assert.ok(differences(dir).includes(`extra: ${name}`));
    }
});

test('it leaves alone a backup that shares its files with the copy by hard links', () => {
    const dir = project();
    run(dir, ['cp', '-al', 'lib', 'backup']);
    vendor(dir, 'lib', '--core');
    assertFresh(path.join(dir, 'backup'));
});

test('it changes nothing if it may not write to the folder, to one inside it, or to the one above a new copy', () => {
    // Root may write anywhere, so root runs the command as the folder's owner.
    const user = process.getuid() === 0 ? {uid: 65534, gid: 65534} : {};
    for (const [locked, target] of [['lib', 'lib'], ['lib/worker', 'lib'], ['.', 'new/lib']]) {
        const dir = project();
        if (user.uid)
            run(dir, ['chown', '-R', `${user.uid}:${user.gid}`, '.']);
        fs.chmodSync(path.join(dir, locked), 0o555);
        try {
            assert.match(refusal(dir, ['vendor', target, '--core'], user), /permission denied/);
        } finally {
            fs.chmodSync(path.join(dir, locked), 0o755);
        }
    }
});

/** Kills its process at the STOP_AT-th change that it makes. A file that is being written then is left half done. */
const INTERRUPTER = path.join(folder({'interrupt.cjs': `
    const fs = require('node:fs');
    let changes = 0;
    for (const name of ['writeFileSync', 'renameSync', 'rmSync']) {
        const original = fs[name];
        fs[name] = (file, ...rest) => {
            if (++changes < process.env.STOP_AT)
                return original(file, ...rest);
            if (name === 'writeFileSync')
                original(file, rest[0].slice(0, rest[0].length / 2));
            process.kill(process.pid, 'SIGKILL');
        };
    }
    process.on('exit', () => console.error(changes));`}), 'interrupt.cjs');

for (const [title, start] of [['a first run', () => folder()], ['a replacement', () => project('--types')]]) {
    test(`after ${title} is killed, the copy fails its check, and the next run mends it`, () => {
        const interrupt = (dir, at) => call(dir, ['vendor', 'lib', '--core'], {env: {NODE_OPTIONS: `--require "${INTERRUPTER}"`, STOP_AT: String(at)}});
        const last = Number(interrupt(start(), Infinity).stderr);
        for (const at of [1, 2, 3, last >> 2, last >> 1, 3 * last >> 2, last - 2, last - 1, last]) {
            const dir = start();
            const beside = fs.readdirSync(dir).filter(name => name !== 'lib');
            assert.equal(interrupt(dir, at).signal, 'SIGKILL');
            assert.notDeepEqual(differences(dir, '--core'), []);
            assert.deepEqual(fs.readdirSync(dir).filter(name => name !== 'lib'), beside);
            vendor(dir, 'lib');
            vendor(dir, 'lib', '--check');
        }
    });
}

test('a copy that has been through git passes its check, and is replaced', () => {
    const dir = clone(commitAll(project('--types')));
    vendor(dir, 'lib', '--types', '--check');
    vendor(dir, 'lib', '--core');
    assertFresh(path.join(dir, 'lib'), '--core');
});

test('a copy to which git has given CRLF still runs, fails its check with that reason, and is replaced', () => {
    const dir = clone(commitAll(project()), '--config', 'core.autocrlf=true');
    assert.equal(run(dir, ['gjs', '-m', 'main.js']), '42\n');
    assert.deepEqual(differences(dir), [...textsIn(path.join(dir, 'lib')).keys()].map(name => `other line endings: ${name}`));
    vendor(dir, 'lib');
    assertFresh(path.join(dir, 'lib'));
});

test('the line for .gitattributes that the manual gives keeps CRLF out', () => {
    const [, line] = /`(\S+ -text)`/.exec(fs.readFileSync(path.join(ROOT, 'docs/extension.md'), 'utf8'));
    const dir = folder({'.gitattributes': `${line}\n`});
    vendor(dir, 'gjs-workers');
    vendor(clone(commitAll(dir), '--config', 'core.autocrlf=true'), 'gjs-workers', '--check');
});

test('--help and --version print and succeed, and write nothing', () => {
    const dir = folder();
    for (const args of [['--help'], ['-h'], ['vendor', 'lib', '--help']])
        assert.match(run(dir, [COMMAND, ...args]), /^Usage: gjs-workers vendor DIR[^]*--core[^]*--types[^]*--check/);
    assert.equal(run(dir, [COMMAND, '--version']), `${VERSION}\n`);
    assert.deepEqual(fs.readdirSync(dir), []);
});

test('a wrong call exits with 2, and gives the usage', () => {
    const calls = [[], ['lib'], ['copy', 'lib'], ['vendor'], ['vendor', ''], ['vendor', 'a', 'b'], ['vendor', 'lib', '--cor'], ['vendor', 'lib', '--core=no']];
    for (const args of calls)
        assert.match(refusal(folder(), args, {status: 2}), /^Usage: /m);
});
