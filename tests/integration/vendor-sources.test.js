// `gjs-workers vendor` from a tarball and from a checkout. npm.test.js has a git URL, and meson.test.js a release archive.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {attempt, bin, folder, pack, program, repository, ROOT, run, textsIn, WORK, write} from './helpers.js';

const extension = () => folder({'package.json': '{"type": "module"}', 'main.js': program('./lib/index.js'), 'work.js': WORK});
const commandOf = checkout => [process.execPath, path.join(checkout, 'bin/gjs-workers.js'), 'vendor', 'lib'];

/** With nothing in PATH, the command can start neither npm nor any other program by name. */
const ONLY_NODE = {env: {PATH: folder()}};

test('from the tarball and from a checkout, npm installs a command that writes the same copy', () => {
    const copies = [pack().tarball, ROOT].map(source => {
        const dir = extension();
        run(dir, ['npm', 'install', '--offline', '--no-audit', '--no-fund', source]);
        run(dir, ['npx', '--no-install', 'gjs-workers', 'vendor', 'lib']);
        fs.rmSync(path.join(dir, 'node_modules'), {recursive: true});
        assert.equal(run(dir, ['gjs', '-m', 'main.js']), '42\n');
        return textsIn(path.join(dir, 'lib'));
    });
    assert.deepEqual(copies[0], copies[1]);
});

test('a checkout without its tools says what to run, and writes nothing', () => {
    const dir = extension();
    const {status, stderr} = attempt(dir, commandOf(repository()));
    assert.equal(status, 1);
    assert.match(stderr, /Run "npm ci" there/);
    assert.ok(!fs.existsSync(path.join(dir, 'lib')));
});

test('a checkout is built when it has no build or a stale one, and only then', () => {
    const checkout = repository(), dir = extension();
    const change = text => fs.appendFileSync(path.join(checkout, 'src/common/errors.ts'), text);
    const vendor = () => attempt(dir, commandOf(checkout), ONLY_NODE);
    const outcome = ({status, stderr}) => [status, stderr.startsWith('Building')];
    fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(checkout, 'node_modules'));

    assert.deepEqual(outcome(vendor()), [0, true]);
    assert.equal(run(dir, ['gjs', '-m', 'main.js']), '42\n');
    assert.deepEqual(outcome(vendor()), [0, false]);

    change('\nexport const NOVELTY = 1;\n');
    fs.renameSync(path.join(checkout, 'node_modules'), path.join(checkout, 'tools'));
    assert.match(vendor().stderr, /no current build/);
    fs.renameSync(path.join(checkout, 'tools'), path.join(checkout, 'node_modules'));
    assert.deepEqual(outcome(vendor()), [0, true]);
    const copy = textsIn(path.join(dir, 'lib'));
    assert.match(copy.get('common/errors.js'), /NOVELTY/);

    change('\nexport const WRONG: string = 1;\n');
    const {status, stderr} = vendor();
    assert.equal(status, 1);
    assert.match(stderr, /error TS2322[^]*could not be built/);
    assert.deepEqual(textsIn(path.join(dir, 'lib')), copy);
});

for (const flags of [['--types'], ['--types', '--core']]) {
    test(`with ${flags.join(' ')}, plain tsc understands both entries, with no alias and no package`, () => {
        const {types} = JSON.parse(fs.readFileSync(path.join(ROOT, 'tsconfig.json'), 'utf8')).compilerOptions;
        const compilerOptions = {strict: true, noEmit: true, skipLibCheck: false, target: 'es2022', lib: ['es2022'], module: 'nodenext', types};
        const dir = write(extension(), {
            'tsconfig.json': JSON.stringify({compilerOptions, files: ['uses.ts']}),
            'sums.ts': 'export const twice = (n: number) => 2 * n;',
            'uses.ts': `
                import {is_in_worker_context} from './lib/in-worker.js';
                import {work_module, WorkerThread} from './lib/index.js';
                const work = work_module<typeof import('./sums.js')>('./sums.js', '');
                export const right: number = await WorkerThread.new('').run(work.twice, 21);
                // @ts-expect-error
                export const wrong: string = await WorkerThread.new('').run(work.twice, 21);
                // @ts-expect-error
                export const alsoWrong: string = is_in_worker_context();`,
        });
        fs.mkdirSync(path.join(dir, 'node_modules'));
        fs.symlinkSync(path.join(ROOT, 'node_modules/@girs'), path.join(dir, 'node_modules/@girs'));
        run(dir, [...commandOf(ROOT), ...flags]);
        run(dir, [bin('tsc')]);
    });
}
