// The measures of the forms that extensions ship. This program imports no library before it is asked to.

import 'gi://Gio'; // The Shell has loaded this already, and with it GLib and GObject.

import {check, measures, median} from '../measures.js';
import {pairMeasures} from '../pair.js';
import {sizeMeasures} from '../sizes.js';
import {main, now} from './tools.js';

const load = form => import(`../../${form}/index.js`);

async function importTime(form) {
    const start = now();
    await load(form);
    return now() - start;
}

/** From the construction of a WorkerThread to its first result. */
async function startTime(form) {
    const {work_module, WorkerThread} = await load(form);
    const work = work_module('../work.js', import.meta.url);
    const times = [];
    while (times.length < 11) {
        const start = now();
        const worker = WorkerThread.new('bench');
        check(await worker.run(work.echo, 1) === 1);
        times.push(now() - start);
        await worker.shutdown_async();
    }
    return median(times);
}

/** Gives `run(name, data)`, which runs that function of the module on a new executor of the whole library. */
async function open(module, className, options) {
    const library = await load('dist-extension');
    const work = library.work_module(module, import.meta.url), executor = new library[className](options);
    return (name, data) => executor.run(work[name], data);
}

main({
    async roundTrip() {
        const run = await open('../work.js', 'WorkerThread', {});
        return measures(data => run('echo', data), now).roundTrip();
    },

    async pairTime() {
        return pairMeasures(await open('../work.js', 'ThreadPool', {max_threads: 2}), now).pairTime();
    },

    async taskTime(...args) {
        const run = await open('../payloads.js', 'ThreadPool', {max_threads: 2, exclusive: true});
        return sizeMeasures(() => run, now).taskTime(...args);
    },

    extensionImport: () => importTime('dist-extension'),
    extensionStart: () => startTime('dist-extension'),
    coreImport: () => importTime('dist-core'),
    coreStart: () => startTime('dist-core'),
});
