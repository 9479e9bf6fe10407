// Hosts that have few descriptors: gjs -m descriptors-host.js NAME [ARG…]. Prints the result as JSON.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {ThreadPool, work_module, WorkerThread} from '../../../dist/index.js';
import {outlast} from '../../fixtures/features.js';
import {children, outcome, range, until, work} from '../../fixtures/helpers.js';
import {countDescriptors, hoardDescriptors} from '../../fixtures/limits.js';
import {runNamed} from '../../fixtures/scenarios.js';
import {make} from '../../fixtures/sized.js';

const sized = work_module('../../fixtures/sized.js', import.meta.url);
const descriptors = work_module('./descriptors.js', import.meta.url);

const MIB = 1 << 20;
const worksOrFails = promise => promise.then(() => 'works', () => 'fails');

async function withFree(count, action) {
    const release = hoardDescriptors(count);
    try {
        return await action();
    } finally {
        release();
    }
}

/** Each needs descriptors in the host, on a worker that is ready. */
const USES = {
    'large data': worker => worker.run(sized.sizeOf, make(['Uint8Array', 2 * MIB])),
    'a large result': worker => worker.run(sized.make, ['Uint8Array', 2 * MIB]),
    'a large run_on_each': worker => worker.run_on_each(sized.sizeOf, make(['string', MIB])),
    'update_cpu_priority'(worker) {
        worker.update_cpu_priority(null, GLib.PRIORITY_LOW);
        return worker.run(work.echo);
    },
};

runNamed({
    async manyWorkers() {
        const pool = new ThreadPool({max_threads: 12});
        const first = await Promise.all(range(12).map(id => outcome(pool.run(work.echo, id))));
        return {first, later: await outcome(pool.run(work.echo, 'later'))};
    },

    async start(least, most) {
        const results = [];
        for (let free = Number(least); free <= Number(most); free++) {
            let worker;
            const first = await withFree(free, () => outcome((worker = new WorkerThread()).run(work.echo, 'first')));
            results.push({free, first, later: await outcome(worker.run(work.echo, 'later'))});
            worker.destroy();
            await until(() => children().length === 0);
        }
        return results;
    },

    async use(name) {
        const worker = new WorkerThread(), results = [];
        await worker.run(sized.sizeOf, '');
        for (const free of range(12))
            results.push({free, first: await withFree(free, () => worksOrFails(USES[name](worker))), later: await worksOrFails(USES[name](worker))});
        return results;
    },

    async blockingFree() {
        const pool = new ThreadPool({func: work.echo, max_threads: 1, exclusive: true});
        await pool.run(work.echo);
        pool.push(1);
        await withFree(0, () => worksOrFails(new Promise(resolve => resolve(pool.free(false, true)))));
        await pool.shutdown_async();
        return pool.get_stats();
    },

    /** The `user_data` takes many turns and several files to write, so the descriptors are gone before that is done. */
    async userDataFailsOnce() {
        const worker = new WorkerThread({user_data: range(12).map(() => make(['GLib.Bytes', MIB]))});
        const first = await withFree(0, () => worksOrFails(worker.run(sized.sizeOfUserData)));
        const later = [];
        while (later.length < 3)
            later.push(await worker.run(sized.sizeOfUserData).catch(error => error.message));
        return {first, later};
    },

    async manyCalls(count, gate) {
        const worker = new WorkerThread(), data = make(['Uint8Array', 600_000]);
        await worker.run(sized.sizeOf, '');
        const before = countDescriptors();
        let held;
        await new Promise(resolve => (held = worker.run(descriptors.awaitFile, gate, {progress: resolve})));
        const calls = range(Number(count)).map(() => worker.run_on_each(sized.sizeOf, data).then(String, error => error.message));

        // The host writes a little in each turn, so this gives it the turns to write all that it will.
        let mostHeld = 0, failedOpens = 0;
        for (let turn = 0; turn < 3 * calls.length; turn++) {
            // Before GJS 1.82, a collection that is under way could drop the timer.
            if (turn % 50 === 0)
                System.gc();
            await outlast(1);
            try {
                Gio.File.new_for_path('/dev/null').read(null).close(null);
                mostHeld = Math.max(mostHeld, countDescriptors() - before);
            } catch {
                failedOpens++;
            }
        }
        // Unlike a file, a folder is made without a descriptor.
        GLib.mkdir_with_parents(gate, 0o700);
        await held;
        return {failures: (await Promise.all(calls)).filter(result => result !== '600000'), mostHeld, failedOpens};
    },
});
