// What the forms that extensions ship cost at the start. This program imports no library before it is asked to.

import 'gi://Gio'; // The Shell has loaded this already, and with it GLib and GObject.

import {check, median} from '../measures.js';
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

main({
    extensionImport: () => importTime('dist-extension'),
    extensionStart: () => startTime('dist-extension'),
    coreImport: () => importTime('dist-core'),
    coreStart: () => startTime('dist-core'),
});
