// Hosts that block for long, or run out of descriptors: gjs -m stalling-host.js NAME [FOLDER]. Prints the result as JSON.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool, work_module, WorkerThread} from '../../../dist/index.js';
import {children, read, until} from '../../fixtures/os.js';
import {runNamed} from '../../fixtures/scenarios.js';

const [work, stalling, state] = ['work', 'stalling', 'state'].map(name => work_module(`../../fixtures/${name}.js`, import.meta.url));

const block = seconds => GLib.usleep(seconds * 1e6);
const rest = ms => new Promise(resolve => setTimeout(resolve, ms));
const lines = path => read(path).split('\n').slice(0, -1);
const events = log => lines(log).map(line => JSON.parse(line)[1]);
const open = gate => GLib.file_set_contents(`${gate}.open`, '');
const outcome = promise => promise.catch(error => error.message);

/** Takes many turns of the host's main loop to send. */
const makeLarge = () => Array.from({length: 40}, (_, i) => new GLib.Bytes(new Uint8Array(1 << 20).fill(i)));

function pushAndFree(folder, options) {
    const pool = new ThreadPool({func: stalling.nap, max_threads: 4, exclusive: true, ...options}), log = `${folder}/log`, failures = [];
    pool.connect('task-failed', (_, __, error) => failures.push(error.message));
    for (let id = 0; id < 250; id++)
        pool.push({log, id, ms: 540});
    block(31);
    pool.free(false, true);
    return {failures, ran: lines(log).map(Number).sort((a, b) => a - b).join()};
}

runNamed({
    async spawnError() {
        const pool = new ThreadPool({max_threads: 2, max_tasks: 4}), hoard = [];
        await pool.run(work.echo);
        try {
            for (;;)
                hoard.push(Gio.File.new_for_path('/dev/null').read(null));
        } catch {
            // None is left.
        }
        const results = Array.from({length: 10}, (_, id) => outcome(pool.run(work.echo, id)));
        hoard.forEach(stream => stream.close(null));
        return Promise.all(results);
    },

    pushAndFree: folder => pushAndFree(folder, {}),
    pushAndFreeWithSetup: folder => pushAndFree(folder, {setup: work.echo}),

    async startWithLargeData() {
        const worker = new WorkerThread({setup: work.length, user_data: makeLarge()}), started = children();
        const result = outcome(worker.run(work.pid));
        block(31);
        return {isFirstWorker: started.includes(await result)};
    },

    /** The second worker loads the module at a gate. Then it has many functions to tell of, and little room to do so. */
    async preload(folder) {
        const [module, loading, busy] = ['module.js', 'loading', 'busy'].map(name => `${folder}/${name}`);
        const names = Array.from({length: 40}, (_, i) => `step${i}`);
        GLib.file_set_contents(module, `
            import GLib from 'gi://GLib';
            import {step} from ${JSON.stringify(GLib.Uri.resolve_relative(import.meta.url, '../../fixtures/work.js', GLib.UriFlags.ENCODED))};
            if (GLib.file_test(${JSON.stringify(`${busy}.entered`)}, GLib.FileTest.EXISTS))
                step({gate: ${JSON.stringify(loading)}});
            export {${names.map(name => `step as ${name}`)}};`);
        const pool = new ThreadPool({max_threads: 1, exclusive: true, setup: stalling.setBuffers, user_data: 1});
        await Promise.all(names.map(name => pool.run(work_module(module)[name], {})));
        const held = pool.run(work.step, {gate: busy});
        await until(() => lines(`${busy}.entered`).length > 0);
        pool.set_max_threads(2);
        const results = Promise.all(Array.from({length: 20}, () => outcome(pool.run(work.pid))));
        await until(() => lines(`${loading}.entered`).length > 0);
        await rest(200);
        open(loading);
        block(31);
        const pids = new Set(await results);
        open(busy);
        await held;
        return {ranIn: [...pids], loadedIn: lines(`${loading}.entered`).map(Number)};
    },

    async teardown(folder) {
        const log = `${folder}/log`, worker = new WorkerThread({setup: state.open, teardown: state.closeLater, user_data: {log}});
        await worker.run(work.echo);
        const shutdown = worker.shutdown_async();
        block(11);
        await shutdown;
        return events(log);
    },

    /** The worker cannot get on with leaving until the host has sent it its `user_data`. */
    async leaveWhileStarting(folder) {
        const log = `${folder}/log`, worker = new WorkerThread({setup: state.open, teardown: state.close, user_data: {log, large: makeLarge()}});
        const shutdown = worker.shutdown_async();
        block(11);
        await shutdown;
        return events(log);
    },

    async becomeUnused() {
        const pool = new ThreadPool({max_threads: 1}), pid = await pool.run(work.pid);
        const shutdown = pool.shutdown_async();
        block(11);
        await shutdown;
        return {isReused: await new ThreadPool().run(work.pid) === pid};
    },
});
