// What it costs the host to keep tasks in order. Each measure is a ratio of its CPU times.

import {WorkerThread} from '../../../dist/index.js';
import {check} from '../../measures.js';
import {cpuTime} from '../tools.js';
import {theWorker, work} from './worker.js';

const ITEMS = Array.from({length: 10}, (_, item) => item);

async function cpuFor(repeats, action) {
    const start = cpuTime();
    for (let i = 0; i < repeats; i++)
        await action();
    return (cpuTime() - start) / repeats;
}

export default {
    /** Each task overtakes those that have been sent ahead, so the host takes them back. */
    async risingPriority() {
        const runAll = step => Promise.all(Array.from({length: 5000},
            async (_, i) => check(await theWorker().run(work.echo, i, {priority: step * i}) === i)));
        await runAll(-1);
        return await cpuFor(2, () => runAll(-1)) / await cpuFor(4, () => runAll(0));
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
