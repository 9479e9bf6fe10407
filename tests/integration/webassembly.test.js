// Packages from npm that are written in WebAssembly, unchanged, in a worker.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {followPage} from '../../scripts/pages.js';
import {attempt, bin, ENV, folder, ROOT, run} from './helpers.js';

const SIZES = [0, 1, 64, 100_000, 3_000_000];

const dir = folder({
    'src/work.js': `
        import {md5, sha1, sha256, sha512} from 'hash-wasm';
        export const hashes = bytes => Promise.all([md5, sha1, sha256, sha512].map(hash => hash(bytes)));`,
    'main.js': `
        import GLib from 'gi://GLib';
        import {work_module, WorkerThread} from './lib/index.js';
        const work = work_module('./work.js', import.meta.url), worker = WorkerThread.new('hashes');
        const types = ['MD5', 'SHA1', 'SHA256', 'SHA512'].map(name => GLib.ChecksumType[name]);
        async function bothWays(size) {
            const bytes = Uint8Array.from({length: size}, (_, i) => i % 251);
            const fromGLib = types.map(type => GLib.compute_checksum_for_bytes(type, new GLib.Bytes(bytes)));
            return {fromGLib, fromWorker: await worker.run(work.hashes, bytes)};
        }
        const loop = new GLib.MainLoop(null, false);
        Promise.all(${JSON.stringify(SIZES)}.map(bothWays)).then(all => print(JSON.stringify(all)), logError)
            .then(() => worker.shutdown_async()).then(() => loop.quit());
        loop.run();`,
});
run(dir, [bin('esbuild'), 'src/work.js', '--bundle', '--outdir=.', '--format=esm', '--target=firefox102'], {env: {NODE_PATH: path.join(ROOT, 'node_modules')}});

for (const form of ['dist', 'dist-extension', 'dist-core']) {
    test(`with ${form}, hash-wasm in a worker gives the same hashes as GLib`, () => {
        assert.match(fs.readFileSync(path.join(dir, 'work.js'), 'utf8'), /WebAssembly\.compile\(/);
        fs.rmSync(path.join(dir, 'lib'), {recursive: true, force: true});
        fs.cpSync(path.join(ROOT, form), path.join(dir, 'lib'), {recursive: true});
        const all = JSON.parse(run(dir, ['gjs', '-m', 'main.js']));
        assert.equal(all.length, SIZES.length);
        assert.deepEqual(all.map(({fromWorker}) => fromWorker), all.map(({fromGLib}) => fromGLib));
    });
}

test('docs/npm.md works as written on the core, and needs the global that it supplies', () => {
    const project = folder({'package.json': '{"private": true}'});
    run(project, [process.execPath, path.join(ROOT, 'bin/gjs-workers.js'), 'vendor', 'gjs-workers', '--core']);
    followPage('docs/npm.md', project, ENV);

    run(project, [bin('esbuild'), 'src/jpeg.js', '--bundle', '--outdir=build', '--format=esm', '--external:gi://*', '--loader:.wasm=file']);
    assert.match(attempt(project, ['gjs', '-m', 'main.js']).stderr, /ReferenceError: URL is not defined/);
});
