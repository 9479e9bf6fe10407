// The memory of the host and of its worker.

import System from 'system';

import {children, read} from '../../../tests/fixtures/os.js';
import {check, median} from '../../measures.js';
import {countRecords, isRecord} from '../../values.js';
import {privateMemory, residentMemory, sleep} from '../tools.js';
import {echo, theWorker, values, work} from './worker.js';

const hostMemory = () => System.gc() ?? privateMemory('self');
const workerMemory = () => privateMemory(children()[0]);

/**
 * `count` takes each number up to `total`, in order, and returns it. `growth` then gives each side's growth in MiB from the
 * second fifth of them to the last, by the median of ten samples each.
 */
export function growthMeter(total) {
    const host = [], worker = [];
    const rise = samples => median(samples.slice(40)) - median(samples.slice(10, 20));
    let counted = 0;
    return {
        count(number) {
            check(number === counted);
            if (++counted % (total / 50) === 0) {
                worker.push(workerMemory());
                host.push(hostMemory());
            }
            return number;
        },

        growth() {
            check(counted === total);
            return {host: rise(host), worker: rise(worker)};
        },
    };
}

async function growth(numbers, total) {
    const meter = growthMeter(total);
    for await (const number of numbers)
        meter.count(number);
    return meter.growth();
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

/** How many times as far each side's peak resident memory rises for a result of 200,000 records as for 20,000. */
async function peakRatio() {
    const peakOf = pid => Number(read(`/proc/${pid}/status`).match(/^VmHWM:\s+(\d+)/m)[1]);

    async function peaksAfter(count) {
        const records = await theWorker().run(values.makeRecords, count);
        const peaks = {host: peakOf('self'), worker: peakOf(children()[0])};
        check(countRecords(records) === count);
        return peaks;
    }

    const base = await peaksAfter(1);
    const small = await peaksAfter(20_000);
    System.gc();
    const large = await peaksAfter(200_000);
    const ratio = side => (large[side] - base[side]) / (small[side] - base[side]);
    return {host: ratio('host'), worker: ratio('worker')};
}

export default {
    peakRatio,
    mapGrowth: () => growth(theWorker().map(work.echo, new Array(1_000_000).keys()), 1_000_000),
    streamGrowth: () => growth(readSlowly(200_000), 200_000),

    async idleMemory() {
        await echo(0);
        await sleep(300);
        return {private: workerMemory(), resident: residentMemory(children()[0])};
    },
};
