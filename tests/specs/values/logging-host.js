// Hosts that log a worker's errors in a running main loop: gjs -m logging-host.js NAME [ARG…].

import {setConsoleLogDomain} from 'console';
import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {propagate_value, ThreadPool, work_module, WorkerThread} from '../../../dist/index.js';
import './failing.js';
import {until} from '../../fixtures/os.js';
import {runNamed} from '../../fixtures/scenarios.js';

const failing = work_module('./failing.js', import.meta.url);
const errorOf = (func, data) => new WorkerThread().run(func, data).catch(error => error);

async function inSharedPool(func, data) {
    const pool = new ThreadPool({max_threads: 1});
    await pool.run(func, data);
    await pool.shutdown_async();
}

runNamed({
    async logError(func, data) {
        logError(await errorOf(failing[func], data));
        return null;
    },

    async uncaught(func, data) {
        const error = await errorOf(failing[func], data);
        return new Promise(resolve => GLib.idle_add(GLib.PRIORITY_DEFAULT, () => {
            resolve(null);
            throw error;
        }));
    },

    queue: () => new Promise(resolve => new WorkerThread().queue(0, failing.failWithDetails, Gio.Task.new(null, null, (_, result) => {
        resolve(null);
        propagate_value(result);
    }))),

    async load() {
        logError(await errorOf(work_module('../../fixtures/throws.js', import.meta.url).broken));
        return null;
    },

    async many(count) {
        const errors = await new WorkerThread().run(failing.makeErrors, Number(count));
        errors.filter((_, i) => i % 1000 === 999).forEach(error => logError(error));
        return null;
    },

    async domains() {
        for (const domain of ['First', 'Second']) {
            setConsoleLogDomain(domain);
            await inSharedPool(failing.say, domain);
        }
        await until(() => ThreadPool.get_num_unused_threads() === 2);
        await inSharedPool(failing.setDomain, 'Changed');
        await inSharedPool(failing.say, 'again');
        return null;
    },
});
