// The types of the vendored copies. npm.test.js compiles tests/types against the package.

import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {bin, folder, ROOT, run, write} from './helpers.js';

const CORE_USES = `
import {work_module, WorkerThread} from './core/index.js';
import type {WorkContext} from './core/index.js';

type Config = {mode: 'fast' | 'slow'};
const work = work_module<{
    open(config: Config): void;
    openRange(range: [number, string]): void;
    close(): void;
    convert(n: number, context: WorkContext<Config>): number;
}>('./work.js', '');

new WorkerThread({setup: work.open, teardown: work.close, user_data: {mode: 'fast'}}).run(work.convert, 1);
new WorkerThread({setup: work.openRange, user_data: [1, 'a']});
// @ts-expect-error: a wrong literal
new WorkerThread({setup: work.open, user_data: {mode: 'quick'}});
// @ts-expect-error: no data
new WorkerThread({setup: work.open});
// @ts-expect-error: without a setup, the mode is any string
new WorkerThread({user_data: {mode: 'fast'}}).run(work.convert, 1);
// @ts-expect-error: the core has no such option
new WorkerThread({setup: work.open, make_user_data: () => ({mode: 'fast'})});
`;

test('the whole vendored library has the types of the package, and the core checks user_data as it does', () => {
    const {types} = JSON.parse(fs.readFileSync(path.join(ROOT, 'tsconfig.json'), 'utf8')).compilerOptions;
    const paths = {'gjs-workers': ['./whole/index.d.ts']};
    const compilerOptions = {strict: true, noEmit: true, skipLibCheck: true, target: 'es2022', lib: ['es2022'], module: 'preserve', types, paths};
    const dir = write(folder(), {'core-uses.ts': CORE_USES, 'tsconfig.json': JSON.stringify({compilerOptions})});
    fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(dir, 'node_modules'));
    fs.cpSync(path.join(ROOT, 'tests/types'), path.join(dir, 'src'), {recursive: true});
    for (const args of [['whole'], ['core', '--core']])
        run(dir, [process.execPath, path.join(ROOT, 'bin/gjs-workers.js'), 'vendor', ...args, '--types']);
    run(dir, [bin('tsc')]);
});
