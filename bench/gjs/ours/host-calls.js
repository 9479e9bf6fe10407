// What it costs for a worker to call the host, beside what tasks cost.

import {work_module, WorkerThread} from '../../../dist/index.js';
import {flood, medianOf} from '../../measures.js';
import {growthMeter} from './memory.js';
import {mostBetweenDraws} from './readers.js';
import {echo, viaRun} from './worker.js';

const calls = work_module('../calls.js', import.meta.url);

const GROWTH_COUNT = 1_000_000;
const GROWTH_IN_FLIGHT = 100;

export default {
    /** Milliseconds for a thousand, which is microseconds for one. */
    hostRoundTrip() {
        const worker = new WorkerThread({host: {echo: number => number}});
        return medianOf(5, () => viaRun.time(() => worker.run(calls.askHost, {count: 1000, inFlight: 1})));
    },

    hostCallReader: () => mostBetweenDraws(1500, build => new WorkerThread({host: {build}}).run(calls.tellHost, 1500)),

    async callGrowth() {
        const meter = growthMeter(GROWTH_COUNT);
        const worker = new WorkerThread({host: {echo: meter.count}});
        await worker.run(calls.askHost, {count: GROWTH_COUNT, inFlight: GROWTH_IN_FLIGHT});
        return meter.growth();
    },

    async taskGrowth() {
        const meter = growthMeter(GROWTH_COUNT);
        await flood(number => echo(number).then(meter.count), GROWTH_COUNT, GROWTH_IN_FLIGHT);
        return meter.growth();
    },
};
