// The memory of the host and of its worker.

import System from 'system';

import {children, read} from '../../../tests/fixtures/os.js';
import {check, median} from '../../measures.js';
import {countRecords} from '../../values.js';
import {privateMemory, sleep} from '../tools.js';
import {echo, theWorker, values, work} from './worker.js';

/** Growth in MiB from the second fifth of a million tasks to the last, by the median of ten samples each. */
async function growth(sample) {
    const samples = [];
    let count = 0;
    for await (const result of theWorker().map(work.echo, new Array(1_000_000).keys())) {
        check(result === count);
        if (++count % 20_000 === 0)
            samples.push(sample());
    }
    return median(samples.slice(40)) - median(samples.slice(10, 20));
}

/** How many times as far a process's peak resident memory rises for a result of 200,000 records as for 20,000. */
async function peakRatio(findPid) {
    async function peakAfter(count) {
        const records = await theWorker().run(values.makeRecords, count);
        const peak = Number(read(`/proc/${findPid()}/status`).match(/^VmHWM:\s+(\d+)/m)[1]);
        check(countRecords(records) === count);
        return peak;
    }

    const base = await peakAfter(1);
    const small = await peakAfter(20_000) - base;
    System.gc();
    return (await peakAfter(200_000) - base) / small;
}

export default {
    hostPeak: () => peakRatio(() => 'self'),
    workerPeak: () => peakRatio(() => children()[0]),
    hostGrowth: () => growth(() => System.gc() ?? privateMemory('self')),
    workerGrowth: () => growth(() => privateMemory(children()[0])),

    async memory() {
        await echo(0);
        await sleep(300);
        return privateMemory(children()[0]);
    },
};
