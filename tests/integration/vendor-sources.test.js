// `gjs-workers vendor` from a tarball, a git URL and a checkout, and the types that it writes. meson.test.js has a release archive.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';
import {pathToFileURL} from 'node:url';

import {attempt, bin, folder, pack, program, repository, ROOT, run, textsIn, WORK, write} from './helpers.js';

/** Moves a file or a folder below a new folder whose name has spaces and accents, and returns its new path. */
function withAccents(from) {
    const to = path.join(folder(), 'mes projets d\'été', path.basename(from));
    fs.mkdirSync(path.dirname(to));
    fs.renameSync(from, to);
    return to;
}

const extension = () => folder({'package.json': '{"type": "module"}', 'main.js': program('./lib/index.js'), 'work.js': WORK});
const commandOf = checkout => [process.execPath, path.join(checkout, 'bin/gjs-workers.js'), 'vendor', 'lib'];

/** With nothing in PATH, the command can start neither npm nor any other program by name. */
const ONLY_NODE = {env: {PATH: folder()}};

const SOURCES = {
    'the tarball': () => withAccents(pack().tarball),
    'a git URL': () => `git+${pathToFileURL(withAccents(repository()))}`,
    'a checkout': () => ROOT,
    'a fresh clone': () => withAccents(repository()),
};

for (const [title, source] of Object.entries(SOURCES)) {
    test(`from ${title}, npm installs a command that writes and checks each kind of copy, as the checkout's own does`, () => {
        const dir = withAccents(write(extension(), {'.npmrc': 'allow-git=root\n'}));
        const vendor = ['npx', '--no-install', 'gjs-workers', 'vendor', 'lib'];
        run(dir, ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source()]);
        for (const flags of [['--types'], [], ['--core', '--types'], ['--core']]) {
            assert.equal(attempt(dir, [...vendor, ...flags, '--check']).status, 1);
            run(dir, [...vendor, ...flags]);
            run(dir, [...vendor, ...flags, '--check']);
            run(dir, [...commandOf(ROOT), ...flags, '--check']);
        }

        // The copy runs elsewhere, because GJS 1.82 and 1.84 cannot import from a folder whose name has accents.
        const elsewhere = extension();
        fs.renameSync(path.join(dir, 'lib'), path.join(elsewhere, 'lib'));
        assert.equal(run(elsewhere, ['gjs', '-m', 'main.js']), '42\n');
    });
}

test('a checkout without its tools says what to run, and writes nothing', () => {
    const dir = extension();
    const {status, stderr} = attempt(dir, commandOf(repository()));
    assert.equal(status, 1);
    assert.match(stderr, /Run "npm ci" there/);
    assert.ok(!fs.existsSync(path.join(dir, 'lib')));
});

test('a checkout is built when it has no build or a stale one, and only then', () => {
    const checkout = withAccents(repository()), dir = extension();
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
    assert.match(copy.get('shared/common.js'), /NOVELTY/);

    change('\nexport const WRONG: string = 1;\n');
    const {status, stderr} = vendor();
    assert.equal(status, 1);
    assert.match(stderr, /error TS2322[^]*could not be built/);
    assert.deepEqual(textsIn(path.join(dir, 'lib')), copy);
});

/** A project with a copy that has its types, and with these sources. It has no alias, and no package but the types of GJS. */
function typedProject(flags, sources) {
    const {types} = JSON.parse(fs.readFileSync(path.join(ROOT, 'tsconfig.json'), 'utf8')).compilerOptions;
    const compilerOptions = {strict: true, noEmit: true, skipLibCheck: false, target: 'es2022', lib: ['es2022'], module: 'nodenext', types};
    const dir = write(withAccents(extension()), {...sources, 'tsconfig.json': JSON.stringify({compilerOptions, files: Object.keys(sources)})});
    fs.mkdirSync(path.join(dir, 'node_modules'));
    fs.symlinkSync(path.join(ROOT, 'node_modules/@girs'), path.join(dir, 'node_modules/@girs'));
    run(dir, [...commandOf(ROOT), '--types', ...flags]);
    return dir;
}

/** Uses of all that the core has. The whole library has to take them unchanged. */
const CORE_USES = {
    'sums.ts': `
        import type {WorkContext, WorkerTask} from './lib/in-worker.js';
        export const twice = (n: number) => 2 * n;
        export const open = (_folder: string) => {};
        export function count(n: number, {progress, cancellable, user_data}: WorkContext<string, number>) {
            progress(n);
            return cancellable.is_cancelled() ? '' : user_data;
        }
        export function half(task: WorkerTask<number>, _source: unknown, n: number) {
            task.return_value(n / 2);
        }`,
    'uses.ts': `
        import Gio from 'gi://Gio';
        import {is_in_worker_context} from './lib/in-worker.js';
        import {propagate_value, work_module, WorkerError, WorkerThread} from './lib/index.js';
        import type {RunOptions, WorkerOptions} from './lib/index.js';
        const work = work_module<typeof import('./sums.js')>('./sums.js', '');
        export const right: number = await WorkerThread.new('').run(work.twice, 21);
        // @ts-expect-error
        export const wrong: string = await WorkerThread.new('').run(work.twice, 21);
        // @ts-expect-error
        export const alsoWrong: string = is_in_worker_context();

        const options: WorkerOptions<string> = {
            name: '', interpreter: '', env: {}, niceness: 1, max_queued: 1, user_data: '', setup: work.open, teardown: work.open, max_idle_time: 1,
        };
        const runOptions: RunOptions<number> = {priority: 1, cancellable: null, progress: n => n.toFixed(), timeout: 1, kill_on_cancel: true};
        const worker = new WorkerThread(options);
        export const text: string = await worker.run(work.count, 1, runOptions);
        worker.queue(0, work.half, Gio.Task.new(null, null, (_source, result) => propagate_value(result)), 2);
        export const state: [number, boolean, number] = [worker.unprocessed(), worker.busy, WorkerError.CRASHED];
        worker.drain_async(null, (_source, result) => worker.drain_finish(result));
        await worker.shutdown_async();
        worker.destroy();`,
};

for (const flags of [[], ['--core']]) {
    test(`with ${['--types', ...flags].join(' ')}, plain tsc understands both entries, and all that the core has`, () => {
        run(typedProject(flags, CORE_USES), [bin('tsc')]);
    });
}

/** Each of these lines uses one thing that only the whole library has. */
const WHOLE_USES = [
    'export {ThreadPool} from "./lib/index.js";',
    'export {register_class} from "./lib/index.js";',
    'export {register_class as inWorker} from "./lib/in-worker.js";',
    'export type {StreamFunc} from "./lib/index.js";',
    'export type {Stats} from "./lib/index.js";',
    'worker.stream(work.numbers);',
    'new WorkerThread({host: {ask: () => 1}}).run(work.asks, 1);',
    'worker.map(work.twice, [1]);',
    'worker.run_on_each(work.twice, 1);',
    'worker.get_stats();',
    'worker.update_cpu_priority(null, 0);',
    'new WorkerThread({make_user_data: () => 1});',
    'new WorkerThread({max_tasks: 1});',
    'new WorkerThread({max_memory: 1});',
    'work_module("", "", {resources: []});',
    'export const viaIndex = (context: import("./lib/index.js").WorkContext) => context.host;',
    'export const viaInWorker = (context: import("./lib/in-worker.js").WorkContext) => context.host;',
];

test('the core\'s types refuse each thing that only the whole library has, and the whole library\'s take them', () => {
    const head = [
        'import {work_module, WorkerThread} from "./lib/index.js";',
        'type Asks = (n: number, context: {host: {ask(): Promise<number>}}) => number;',
        'const work = work_module<{twice(n: number): number; numbers(): Generator<number>; asks: Asks}>("", "");',
        'const worker = new WorkerThread();',
    ];
    const lines = [...head, ...WHOLE_USES];
    run(typedProject([], {'uses.ts': lines.join('\n')}), [bin('tsc')]);

    // The core has no way to run these two functions either.
    const runs = ['worker.run(work.numbers);', 'worker.run(work.asks, 1);'];
    const all = [...lines, ...runs];
    const {stdout} = attempt(typedProject(['--core'], {'uses.ts': all.join('\n')}), [bin('tsc')]);
    const refused = Array.from(stdout.matchAll(/^uses\.ts\((\d+),/gm), ([, number]) => all[number - 1]);
    assert.deepEqual([...new Set(refused)], [...WHOLE_USES, ...runs]);
});
