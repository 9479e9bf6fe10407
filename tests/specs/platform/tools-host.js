// Uses all that needs a helper program: gjs -m tools-host.js NAME [ARG…]. Prints the result as JSON.

import GLib from 'gi://GLib';

import {ThreadPool, WorkerThread} from '../../../dist/index.js';
import {outlast} from '../../fixtures/features.js';
import {list, outcome, OWN_PID, run, stat, work} from '../../fixtures/helpers.js';
import {runNamed} from '../../fixtures/scenarios.js';

const nicenessOf = pid => Number(stat(pid)[16]);
const distinctOverThreads = (pid, look) => [...new Set(list(`/proc/${pid}/task`).map(look))];

runNamed({
    async firstCalls() {
        const worker = new WorkerThread(), pool = new ThreadPool({max_threads: 2, exclusive: true});
        return Promise.all([worker.run_on_each(work.echo, 1), pool.run_on_each(work.echo, 2)].map(outcome));
    },

    async tasks() {
        const worker = new WorkerThread({niceness: 1});
        return Promise.all([0, 1, -1].map(priority => outcome(worker.run(work.echo, priority, {priority}))));
    },

    async addedNiceness() {
        return nicenessOf(await new WorkerThread({niceness: 2}).run(work.pid)) - nicenessOf(OWN_PID);
    },

    async lowered() {
        const worker = new WorkerThread(), pid = await worker.run(work.pid);
        const nicenesses = () => distinctOverThreads(pid, thread => nicenessOf(`${pid}/task/${thread}`));
        worker.update_cpu_priority(null, GLib.PRIORITY_LOW);
        for (let tries = 0; tries < 1000 && nicenesses().join() !== '15'; tries++)
            await outlast(10);
        return nicenesses();
    },

    /** `ionice` is the path of one that can be trusted. */
    async ioClasses(ionice) {
        const worker = new WorkerThread(), classes = [];
        for (const priority of [0, 1, -1]) {
            const pid = await worker.run(work.pid, null, {priority});
            classes.push(distinctOverThreads(pid, thread => run(ionice, '-p', thread)));
        }
        return classes;
    },
});
