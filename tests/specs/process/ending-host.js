// A program that ends without closing its pool: gjs -m ending-host.js SETTINGS. See `endProgram` in endings.js.

import GLib from 'gi://GLib';
import System from 'system';

import {ThreadPool, work_module, WorkerThread} from '../../../dist/index.js';
import {hidePrograms} from './ending.js';
import {read, until} from '../../fixtures/os.js';

const [work, ending] = ['../../fixtures/work.js', './ending.js'].map(file => work_module(file, import.meta.url));
const {how, kind, busyAt, ...user_data} = JSON.parse(System.programArgs[0]);
if (user_data.hidden)
    hidePrograms(new RegExp(`^(\\S*/)?(${user_data.hidden})$`));

const options = {setup: ending.setup, teardown: ending.teardown, user_data};
const executor = kind === 'WorkerThread' ? new WorkerThread(options) : new ThreadPool({...options, max_threads: 2});

async function main() {
    if (busyAt) {
        executor.run(work.step, {gate: busyAt});
        await until(() => read(`${busyAt}.entered`) !== '');
    }
    if (!busyAt || kind !== 'WorkerThread')
        await executor.run(work.echo);
}

const loop = new GLib.MainLoop(null, false);
main().catch(logError).finally(() => loop.quit());
loop.run();
if (how === 'calls System.exit')
    System.exit(3);
if (how === 'is killed') {
    GLib.file_set_contents(`${user_data.log}.ready`, '');
    GLib.usleep(600_000_000);
}
