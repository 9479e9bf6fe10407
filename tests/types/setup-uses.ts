// The user data against the parameter of `setup`. Compiled against the packed library, and never run.

import {ThreadPool, work_module, WorkerThread} from 'gjs-workers';
import type {ThreadPoolOptions, WorkerOptions} from 'gjs-workers';

import type {Config} from './setup-work.js';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(value: Actual, ...proof: Same<Actual, Expected> extends true ? [] : [never]) => void;

const work = work_module<typeof import('./setup-work.js')>('./setup-work.js', 'file:///main.js');
const host = {ping() {}};

is<WorkerThread<Config>>()(new WorkerThread({setup: work.open, user_data: {mode: 'fast'}}));
is<ThreadPool<unknown, Config>>()(new ThreadPool({setup: work.open, user_data: {mode: 'fast'}}));
is<WorkerThread<[number, string]>>()(new WorkerThread({setup: work.openRange, user_data: [1, 'a']}));
is<[number, string]>()(new ThreadPool({setup: work.openRange, user_data: [1, 'a']}).user_data);
new WorkerThread({user_data: 'fast', setup: work.openMode});
new WorkerThread({setup: work.openLevel, user_data: {level: 1}});
new WorkerThread({setup: work.openMaybe, user_data: {mode: 'fast'}});
new WorkerThread({setup: work.openNested, user_data: {steps: [{kind: 'blur', size: [1, 2], last: true}]}});
new WorkerThread({setup: work.open, teardown: work.close, user_data: {mode: 'fast'}}).run(work.convert, 1);
new WorkerThread({setup: work.openWithHost, teardown: work.open, user_data: {mode: 'fast'}, host, name: 'all'});
new ThreadPool({setup: work.openWithHost, teardown: work.close, func: work.convert, user_data: {mode: 'fast'}, host}).push(1);
new ThreadPool({setup: work.open, func: work.count, item_free_func: text => is<string>()(text), user_data: {mode: 'fast'}});

new WorkerThread({setup: work.open, make_user_data: () => ({mode: 'fast'})}).run(work.convert, 1);
new WorkerThread({make_user_data: () => [1, 'a'], setup: work.openRange, name: 'range'});
new WorkerThread({setup: work.openMode, make_user_data: () => 'fast'});
new WorkerThread({setup: work.openNested, make_user_data: () => ({steps: [{kind: 'blur', size: [1, 2], last: true}]})});
new WorkerThread({setup: work.openLevel, make_user_data: () => ({level: 1} as const)});
new ThreadPool({setup: work.openWithHost, teardown: work.close, func: work.convert, make_user_data: () => ({mode: 'fast'}), host}).push(1);
new ThreadPool({setup: work.open, func: work.count, item_free_func: text => is<string>()(text), make_user_data: () => ({mode: 'slow'})});
new ThreadPool({
    setup: work.open,
    make_user_data() {
        return {mode: 'fast'};
    },
});

// Data that fits as it is keeps its own type, with what the setup does not need.
is<WorkerThread<{path: string; factor: number}>>()(new WorkerThread({setup: work.openPath, user_data: {path: '/', factor: 2}}));
new WorkerThread({setup: work.openPath, make_user_data: () => ({path: '/', factor: 2})}).run(work.scale, 1);
new WorkerThread({setup: work.openPath, user_data: JSON.parse('')}).run(work.scale, 1);

// So does data that no setup takes.
is<WorkerThread<{mode: string}>>()(new WorkerThread({user_data: {mode: 'fast'}}));
is<WorkerThread<{mode: string}>>()(new WorkerThread({make_user_data: () => ({mode: 'fast'})}));
is<WorkerThread<{mode: string}>>()(new WorkerThread({setup: null, make_user_data: () => ({mode: 'fast'})}));
is<WorkerThread<{mode: string}>>()(new WorkerThread({setup: work.close, user_data: {mode: 'fast'}}));
is<WorkerThread<{mode: string}>>()(new WorkerThread({setup: work.close, make_user_data: () => ({mode: 'fast'})}));
is<ThreadPool<unknown, number[]>>()(new ThreadPool({make_user_data: () => [1, 2]}));
is<WorkerThread>()(new WorkerThread({setup: work.close}));

// Types that are written out.
declare const options: WorkerOptions<Config>, poolOptions: ThreadPoolOptions<number, Config>;
is<WorkerThread<Config>>()(new WorkerThread(options));
is<ThreadPool<number, Config>>()(new ThreadPool(poolOptions));
new WorkerThread<Config>({setup: work.open});
is<WorkerThread<Config>>()(new WorkerThread(Math.random() > 0.5 ? options : undefined));
export const declared: WorkerThread<Config> = new WorkerThread({make_user_data: () => ({mode: 'fast'})});
export const pools: ThreadPool<unknown, Config>[] = [
    new ThreadPool({setup: work.open, user_data: {mode: 'fast'}}),
    new ThreadPool({setup: work.open, make_user_data: () => ({mode: 'fast'})}),
];
export const wider: ThreadPool<unknown, {path: string}> = new ThreadPool({setup: work.openPath, make_user_data: () => ({path: '/'})});
// @ts-expect-error: a pool without the data does not pass for one that has it
export const bare: ThreadPool<unknown, Config> = null! as ThreadPool;
is<[options?: WorkerOptions]>()(null! as ConstructorParameters<typeof WorkerThread>);

export class Converter extends ThreadPool<number, Config> {
    constructor() {
        super({setup: work.open, func: work.convert, user_data: {mode: 'fast'}});
    }
}

// @ts-expect-error: a wrong literal
new WorkerThread({setup: work.open, user_data: {mode: 'quick'}});
// @ts-expect-error: for a pool too
new ThreadPool({setup: work.open, user_data: {mode: 'quick'}});
// @ts-expect-error: and where it is made
new ThreadPool({setup: work.open, make_user_data: () => ({mode: 'quick'})});
// @ts-expect-error: any string is not enough
new WorkerThread({setup: work.open, user_data: {mode: String(1)}});
// @ts-expect-error: a tuple that is too short
new WorkerThread({setup: work.openRange, user_data: [1]});
// @ts-expect-error: or in the wrong order
new WorkerThread({setup: work.openRange, make_user_data: () => ['a', 1]});
// @ts-expect-error: no data
new WorkerThread({setup: work.open});
// @ts-expect-error: nor for a pool
new ThreadPool({setup: work.open});
// @ts-expect-error: undefined is no data
new WorkerThread({setup: work.open, user_data: undefined});
// @ts-expect-error: the teardown needs other data
new WorkerThread({setup: work.open, teardown: work.openPath, user_data: {mode: 'fast'}});
// @ts-expect-error: the func does
new ThreadPool({setup: work.open, func: work.scale, user_data: {mode: 'fast'}});
// @ts-expect-error: a task does
new WorkerThread({setup: work.open, user_data: {mode: 'fast'}}).run(work.scale, 1);
// @ts-expect-error: the setup needs a host
new WorkerThread({setup: work.openWithHost, user_data: {mode: 'fast'}});
// @ts-expect-error: no such option
new WorkerThread({setup: work.open, user_data: {mode: 'fast'}, nmae: ''});
