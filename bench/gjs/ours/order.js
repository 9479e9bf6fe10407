// What it costs the host to keep tasks in order. Each measure is a ratio of its CPU times.

import Gio from 'gi://Gio';

import {WorkerThread} from '../../../dist/index.js';
import {check} from '../../measures.js';
import {cpuTime} from '../tools.js';
import {theWorker, values, work} from './worker.js';

const ITEMS = Array.from({length: 10}, (_, item) => item);

async function cpuFor(repeats, action) {
    const start = cpuTime();
    for (let i = 0; i < repeats; i++)
        await action();
    return (cpuTime() - start) / repeats;
}

/** Queues tasks while the worker is busy, since an idle worker is sent only one. Each priority is `step` from the last. */
async function runBehindAnother(step) {
    const cancellable = new Gio.Cancellable();
    await new Promise(progress => theWorker().run(values.holdUntilCancelled, null, {cancellable, progress}).catch(progress));
    const results = Array.from({length: 3000}, (_, i) => theWorker().run(work.echo, i, {priority: step * i}));
    cancellable.cancel();
    check((await Promise.all(results)).every((result, i) => result === i));
}

export default {
    /** Each task overtakes all that have been sent ahead, so the host takes those back. */
    async risingPriority() {
        await runBehindAnother(-1);
        return await cpuFor(2, () => runBehindAnother(-1)) / await cpuFor(4, () => runBehindAnother(0));
    },

    async waitingMaps() {
        const worker = new WorkerThread({max_queued: 8});
        const readAll = count => Promise.all(Array.from({length: count}, async () => {
            let next = 0;
            for await (const result of worker.map(work.echo, ITEMS))
                check(result === next++);
            check(next === ITEMS.length);
        }));
        await readAll(100);
        return await cpuFor(1, () => readAll(800)) / await cpuFor(8, () => readAll(100));
    },
};
