// Hosts whose environment is not UTF-8: gjs -m environment-host.js NAME [ARG…]. Prints the result as JSON.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool, work_module, WorkerThread} from '../../../dist/index.js';
import {until} from '../../fixtures/os.js';
import {runNamed} from '../../fixtures/scenarios.js';

const work = work_module('../../fixtures/work.js', import.meta.url);
const latin1 = path => String.fromCharCode(...GLib.file_get_contents(path)[1]);

/** The worker of a new shared pool, which is left unused. */
async function sharedWorker() {
    const pool = new ThreadPool({max_threads: 1});
    const pid = await pool.run(work.pid);
    const before = ThreadPool.get_num_unused_threads();
    await pool.shutdown_async();
    await until(() => ThreadPool.get_num_unused_threads() > before);
    return pid;
}

runNamed({
    async inherit() {
        const worker = new WorkerThread();
        const pid = await worker.run(work.pid);
        const id = owner => Gio.File.new_for_path(`/proc/${owner}/cwd`).query_info('id::file', 0, null).get_attribute_string('id::file');
        return {
            variables: latin1(`/proc/${pid}/environ`).split('\0').filter(entry => entry.includes('\xe9')),
            hasSameFolder: id(pid) === id('self'),
            length: (await worker.run(work.echo, new Uint8Array(1 << 21))).length,
        };
    },

    async reuse(otherFolder) {
        ThreadPool.set_max_unused_threads(-1);
        const pids = [await sharedWorker(), await sharedWorker()];
        GLib.setenv('CHANGED', 'yes', true);
        pids.push(await sharedWorker());
        GLib.chdir(otherFolder);
        pids.push(await sharedWorker());
        return pids.map(pid => pids.indexOf(pid));
    },

    async changeUnlisted() {
        const values = [];
        for (const value of ['a', 'b']) {
            GLib.setenv('CHANGED', value, true);
            const pool = new ThreadPool();
            values.push(await pool.run(work.getenv, 'CHANGED'));
            await pool.shutdown_async();
        }
        return values;
    },

    interpreter: interpreter => new WorkerThread({interpreter}).run(work.getenv, 'WRAPPED'),

    resource: path => new WorkerThread().run(work_module('../../fixtures/work.js', import.meta.url, {resources: [path]}).echo).catch(error => error.message),

    meson() {
        globalThis.pkg = {name: 'example', pkgdatadir: '/nonexistent'};
        return typeof work_module('../../fixtures/work.js', import.meta.url).echo;
    },
});
