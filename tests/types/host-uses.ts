// Pools that have the option `host`. Compiled against the packed library, and never run.

import Gio from 'gi://Gio';
import GObject from 'gi://GObject';

import {ThreadPool, work_module, WorkerThread} from 'gjs-workers';
import type {WorkContext} from 'gjs-workers';

const work = work_module<typeof import('./host-work.js')>('./host-work.js', 'file:///main.js');

const setting = (key: string) => key.toUpperCase();
const host = {setting, count: (names: string[]) => names.length, ping() {}};
const mixed = {setting, size: 1};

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
// @ts-expect-error: nor beside functions, in a variable
new ThreadPool({host: mixed});
// @ts-expect-error: a call has only one argument
new WorkerThread({host: {add: (a: number, b: number) => a + b}});
// @ts-expect-error: not an object
new WorkerThread({host: 'font'});
// @ts-expect-error: an array
new WorkerThread({host: [setting]});

class Store {
    readonly path = '/';
    protected reads = 0;
    private cache = new Map<string, string>();
    #changes = 0;
    ping = () => {};

    setting(key: string) {
        return this.cache.get(key) ?? '';
    }

    put(key: string, value: string) {
        this.cache.set(key, value);
        return ++this.#changes;
    }
}

class Settings extends Store {
    count(names: string[]) {
        return names.length;
    }
}

class Model extends GObject.Object {
    title = '';
    setting(key: string) {
        return key;
    }
}

new WorkerThread({host: new Settings(), setup: work.open, user_data: '/'}).run(work.render, '');
new ThreadPool({host: new Store(), func: work.lookUp}).push('');
new WorkerThread({host: new Model()}).run(work.lookUp, '');
new WorkerThread({host: new Gio.Settings()});
// @ts-expect-error: the class lacks what the function needs
new WorkerThread({host: new Store()}).run(work.render, '');

export class Extension extends Settings {
    // A field's type cannot be inferred from its own object.
    readonly #worker = new WorkerThread<unknown, Settings>({host: this});

    render() {
        return this.#worker.run(work.render, '');
    }

    renderOnce(): Promise<number> {
        return new WorkerThread({host: this, setup: work.open, user_data: '/'}).run(work.render, '');
    }
}

export function generic<Host extends Record<keyof Host, (value: never) => unknown>>(functions: Host) {
    return new WorkerThread({host: functions});
}

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type Calls<Host> = WorkContext<unknown, unknown, Host>['host'];
export const ofClass: Same<keyof Calls<Settings>, 'ping' | 'setting' | 'count'> = true;
export const ofGObject: Same<keyof Calls<Model>, 'setting'> = true;
export const ofPlain: Same<keyof Calls<{notify(text: string): void}>, 'notify'> = true;
export const answer: Same<Calls<Model>['setting'], (key: string) => Promise<string>> = true;
// @ts-expect-error: a worker without a host does not pass for one that has it
export const hostless: WorkerThread<unknown, Store> = WorkerThread.new('plain');

new WorkerThread({max_idle_time: 1000});
new ThreadPool({max_idle_time: 0});
// @ts-expect-error: not a number
new WorkerThread({max_idle_time: '1'});
