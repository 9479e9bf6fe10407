// Hosts for scopes.spec.js: gjs -m scopes-host.js NAME SETTINGS. The settings are JSON, and those of `pretend` are among them.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import System from 'system';

import {ThreadPool, work_module, WorkerThread} from '../../../dist/index.js';
import {children, list, read, spinUntil, until} from '../../fixtures/os.js';
import {pretend} from '../../fixtures/pretend.js';
import {runNamed} from '../../fixtures/scenarios.js';

const work = work_module('../../fixtures/work.js', import.meta.url);
const settings = JSON.parse(System.programArgs[1]);
const specIsReady = () => until(() => read(settings.gate) === 'open');

function sockets() {
    return list('/proc/self/fd').filter(fd => {
        try {
            return GLib.file_read_link(`/proc/self/fd/${fd}`).startsWith('socket:');
        } catch {
            return false; // It has just been closed.
        }
    }).length;
}

pretend(settings);
if (settings.kind === 'Shell') {
    GObject.registerClass({GTypeName: 'ShellGlobal'}, class extends GObject.Object {});
    Gio._promisify(Gio.DBusConnection.prototype, 'call'); // As the Shell does.
} else if (settings.kind?.endsWith('application')) {
    // GLib keeps no reference to the default application.
    globalThis.application = new Gio.Application({application_id: 'org.example.App'});
    if (settings.kind === 'application')
        globalThis.application.register(null);
}

runNamed({
    /** Starts a worker for each niceness, which may be 'low' for that priority. They live until the spec is ready. */
    async workers() {
        const workers = (settings.nicenesses ?? [0, 0]).map(niceness => {
            if (niceness !== 'low')
                return new WorkerThread({niceness});
            const pool = new ThreadPool();
            pool.update_cpu_priority(null, GLib.PRIORITY_LOW);
            return pool;
        });
        const pids = await Promise.all(workers.map(worker => worker.run(work.pid)));
        await specIsReady();
        if (settings.ending !== 'none')
            workers.forEach(worker => worker.destroy());
        return pids;
    },

    /** Gives how many more sockets there are after destroy() than before the worker. */
    async leftovers() {
        const before = sockets();
        const worker = new WorkerThread();
        await worker.run(work.pid);
        await specIsReady();
        worker.destroy();
        await until(() => {
            if (settings.collects)
                System.gc();
            return sockets() <= before;
        });
        return sockets() - before;
    },

    /** The first worker is gone before the main loop runs, and so before the connection is there. */
    async gone() {
        const gone = new WorkerThread();
        const pid = String(children()[0]);
        if (settings.ending === 'destroy')
            gone.destroy();
        else
            Gio.Subprocess.new(['/bin/sh', '-c', 'kill -s KILL "$0"', pid], 0).wait(null);
        spinUntil(() => read(`/proc/${pid}/stat`) === '');

        const worker = new WorkerThread();
        await worker.run(work.echo);
        await specIsReady();
        [gone, worker].forEach(each => each.destroy());
        return Number(pid);
    },

    async outlivesBus() {
        const worker = new WorkerThread();
        await specIsReady();
        await worker.run(work.echo);
        await worker.shutdown_async();
        return 'alive';
    },
});
