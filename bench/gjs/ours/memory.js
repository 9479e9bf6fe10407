// The memory of the host and of its worker.

import System from 'system';

import {children} from '../../../tests/fixtures/os.js';
import {check, median} from '../../measures.js';
import {privateMemory, sleep} from '../tools.js';
import {echo, theWorker, work} from './worker.js';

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

export default {
    hostGrowth: () => growth(() => System.gc() ?? privateMemory('self')),
    workerGrowth: () => growth(() => privateMemory(children()[0])),

    async memory() {
        await echo(0);
        await sleep(300);
        return privateMemory(children()[0]);
    },
};
