// The memory of the host and of its worker.

import System from 'system';

import {children, read} from '../../../tests/fixtures/os.js';
import {check, median} from '../../measures.js';
import {countRecords, isRecord} from '../../values.js';
import {privateMemory, sleep} from '../tools.js';
import {echo, theWorker, values, work} from './worker.js';

/** Growth in MiB from the second fifth of `total` results to the last, by the median of ten samples each. */
async function growth(numbers, total, sample) {
    const samples = [];
    let count = 0;
    for await (const result of numbers) {
        check(result === count);
        if (++count % (total / 50) === 0)
            samples.push(sample());
    }
    check(count === total);
    return median(samples.slice(40)) - median(samples.slice(10, 20));
}

/** The ids of an endless stream's first records, at no more than 50 a millisecond. */
async function* readSlowly(total) {
    let count = 0;
    for await (const record of theWorker().stream(values.eachRecord, Infinity)) {
        check(isRecord(record, count));
        yield record.id;
        if (++count === total)
            return;
        if (count % 50 === 0)
            await sleep(1);
    }
}

const mapGrowth = sample => growth(theWorker().map(work.echo, new Array(1_000_000).keys()), 1_000_000, sample);
const streamGrowth = sample => growth(readSlowly(200_000), 200_000, sample);
const hostMemory = () => System.gc() ?? privateMemory('self');
const workerMemory = () => privateMemory(children()[0]);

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
    hostGrowth: () => mapGrowth(hostMemory),
    workerGrowth: () => mapGrowth(workerMemory),
    streamHostGrowth: () => streamGrowth(hostMemory),
    streamWorkerGrowth: () => streamGrowth(workerMemory),

    async memory() {
        await echo(0);
        await sleep(300);
        return workerMemory();
    },
};
