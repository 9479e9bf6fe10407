// Pools that have the option `host`. Compiled against the packed library, and never run.

import {ThreadPool, work_module, WorkerThread} from 'gjs-workers';

const work = work_module<typeof import('./host-work.js')>('./host-work.js', 'file:///main.js');

const setting = (key: string) => key.toUpperCase();
const host = {setting, count: (names: string[]) => names.length, ping() {}};

const worker = new WorkerThread({setup: work.open, user_data: '/', host});
export const rendered: Promise<number> = worker.run(work.render, '');
export const everywhere: Promise<string[]> = worker.run_on_each(work.lookUp, '');
export const mapped: AsyncIterableIterator<string> = worker.map(work.lookUp, ['']);
export const listed: AsyncIterableIterator<string> = worker.stream(work.list, '', {progress: done => done.toFixed()});
worker.run(work.plain, '');
new ThreadPool({func: work.lookUp, host: {setting}}).push('');
new ThreadPool({host}).run(work.render, '');

// A worker gets a promise either way, so the host's function may be async or not.
new WorkerThread({host: {setting: async (key: string) => key}}).run(work.lookUp, '');

const partial = new WorkerThread({host: {setting}});
partial.run(work.lookUp, '');

// @ts-expect-error: the option lacks what the function needs
partial.run(work.render, '');
// @ts-expect-error: for a map too
partial.map(work.render, ['']);
// @ts-expect-error: and for run_on_each
partial.run_on_each(work.render, '');
// @ts-expect-error: and for a stream
new WorkerThread({host: {ping() {}}}).stream(work.list, '');
// @ts-expect-error: there is no option at all
WorkerThread.new('plain').run(work.lookUp, '');
// @ts-expect-error: nor on a pool
new ThreadPool().run(work.lookUp, '');
// @ts-expect-error: the option lacks what the setup needs
new WorkerThread({setup: work.open, user_data: '/', host: {setting}});
// @ts-expect-error: or what the pool's func needs
new ThreadPool({func: work.render, host: {setting}});
// @ts-expect-error: the host's function takes another argument
new WorkerThread({host: {setting: (key: number) => String(key)}}).run(work.lookUp, '');
// @ts-expect-error: the host's function gives another result
new WorkerThread({host: {setting: (key: string) => key.length}}).run(work.lookUp, '');
// @ts-expect-error: not a function
new WorkerThread({host: {setting: 'font'}});

new WorkerThread({max_idle_time: 1000});
new ThreadPool({max_idle_time: 0});
// @ts-expect-error: not a number
new WorkerThread({max_idle_time: '1'});
