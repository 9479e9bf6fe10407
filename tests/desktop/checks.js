// What is checked from inside a host, be that the Shell or an app. Each check prints a line of TAP.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {read, run, stat, until} from '../fixtures/os.js';

const SYSTEMD = 'org.freedesktop.systemd1';
const REALTIME_KIT = 'org.freedesktop.RealtimeKit1';

export function check(name, actual, expected) {
    const [got, wanted] = [actual, expected].map(value => JSON.stringify(value));
    print(got === wanted ? `ok - ${name}` : `not ok - ${name}: ${got}, not ${wanted}`);
}

/** Whether the condition comes to hold. */
const comesTrue = condition => until(condition).then(() => true, () => false);

const cgroupOf = pid => read(`/proc/${pid}/cgroup`).trim().replace('0::', '');
const unitOf = pid => cgroupOf(pid).split('/').at(-1);
const scopeFor = pid => `app-gnome-gjs_worker-${pid}.scope`;
const hasScope = pid => unitOf(pid) === scopeFor(pid);
const nicenessOf = pid => Number(stat(pid)[16]);
const memoryKills = () => Number(/^oom_kill (\d+)/m.exec(read('/proc/vmstat'))[1]);

/** The states of the user's units whose names match, by name. */
function unitsLike(pattern) {
    const [units] = Gio.DBus.session.call_sync(SYSTEMD, '/org/freedesktop/systemd1', `${SYSTEMD}.Manager`, 'ListUnitsByPatterns',
        new GLib.Variant('(asas)', [[], [pattern]]), null, Gio.DBusCallFlags.NONE, -1, null).deepUnpack();
    return Object.fromEntries(units.map(([name, , , state]) => [name, state]));
}

export const workerScopes = () => Object.keys(unitsLike(scopeFor('*')));

export class Checks {
    /** `library` is one of the library's forms. */
    constructor(title, library) {
        this.check = (name, ...values) => check(`${title}: ${name}`, ...values);
        this.library = library;
        this.work = library.work_module('./work.js', import.meta.url);
    }

    async scopes() {
        const {ThreadPool, WorkerThread} = this.library;
        const executors = [new WorkerThread(), new ThreadPool({max_threads: 1, exclusive: true}), new WorkerThread({niceness: 5})];
        const pids = await Promise.all(executors.map(executor => executor.run(this.work.pid)));
        await comesTrue(() => pids.every(hasScope));
        this.check('each worker has a scope of its own, and a nice one is in the background', pids.map(pid => cgroupOf(pid).split('/').slice(-2)),
            ['app.slice', 'app.slice', 'background.slice'].map((slice, i) => [slice, scopeFor(pids[i])]));

        await executors[0].shutdown_async();
        executors.forEach(executor => executor.destroy());
        new WorkerThread().destroy();
        await comesTrue(() => workerScopes().length === 0);
        this.check('no scope is left after a shutdown or destroy()', workerScopes(), []);
    }

    async noScopes() {
        const worker = new this.library.WorkerThread();
        const pid = await worker.run(this.work.pid);
        // A request for the wrong process would fail, and show only in the journal.
        const logged = run('journalctl', '--quiet', `USER_UNIT=${scopeFor(pid)}`);
        this.check('a worker stays in its host\'s unit, and no scope is asked for', [cgroupOf(pid), logged], [cgroupOf('self'), '']);
        worker.destroy();
    }

    async memory() {
        const {WorkerError, WorkerThread} = this.library;
        const worker = new WorkerThread();
        const [pid, killsBefore] = [await worker.run(this.work.pid), memoryKills()];
        const error = await worker.run(this.work.takeAllMemory).catch(failure => failure);
        const next = await worker.run(this.work.pid);
        await worker.shutdown_async();
        await comesTrue(() => workerScopes().length === 0);
        this.check('the kernel kills a worker that takes all the memory, and its task fails with CRASHED',
            [memoryKills() - killsBefore, error.matches(WorkerError, WorkerError.CRASHED)], [1, true]);
        this.check('the host lives on, with a new worker', [unitsLike(unitOf('self'))[unitOf('self')], next !== pid], ['active', true]);
    }

    /** Lowers the priority of so many WorkerThreads and puts it back, so many times. `meanwhile` runs while they are low. */
    async #toggle(count, times, meanwhile = () => {}) {
        const workers = Array.from({length: count}, () => new this.library.WorkerThread());
        const pids = await Promise.all(workers.map(worker => worker.run(this.work.pid)));
        const goTo = (priority, niceness) => {
            workers.forEach(worker => worker.update_cpu_priority(Gio.DBus.system, priority));
            return comesTrue(() => pids.every(pid => nicenessOf(pid) === niceness));
        };
        let done = 0;
        while (done < times && await goTo(GLib.PRIORITY_LOW, 15)) {
            meanwhile(pids);
            if (!await goTo(GLib.PRIORITY_DEFAULT, 0))
                break;
            done++;
        }
        workers.forEach(worker => worker.destroy());
        return done;
    }

    async priority() {
        this.check('the priority goes down and back', await this.#toggle(1, 1), 1);
    }

    async toggling() {
        this.check('that of three WorkerThreads goes down and back ten times', await this.#toggle(3, 10), 10);
    }

    async usedUpLimit() {
        let refusal = null;
        const useUp = ([pid]) => {
            try {
                for (let i = 0; i < 100; i++) {
                    Gio.DBus.system.call_sync(REALTIME_KIT, '/org/freedesktop/RealtimeKit1', REALTIME_KIT, 'MakeThreadHighPriorityWithPID',
                        new GLib.Variant('(tti)', [pid, pid, 15]), null, Gio.DBusCallFlags.NONE, -1, null);
                }
            } catch (error) {
                refusal = error.message;
            }
        };
        const done = await this.#toggle(1, 1, useUp);
        print(`# RealtimeKit said: ${refusal}`);
        this.check('it goes back though others have used up the user\'s requests', [refusal !== null, done], [true, 1]);
    }
}
