// The measures of tasks that carry something, for GJS and Node. `open(workers)` starts that many workers
// for good, and returns `run(name, data)`, which runs that function of payloads.js on any of them.

import {flood, measures, median} from './measures.js';
import {roundsPerMillisecond} from './pair.js';
import {make, spin, summarize} from './payloads.js';

/** From 10 bytes to 10 MB, each twice the one before. */
export const SWEEP_SIZES = Array.from({length: 21}, (_, step) => 10 * 2 ** step);

/** A sweep's key, its kind of value, and whether that is the task's data or its result. */
export const SWEEPS = ['text', 'accented', 'records', 'bytes'].flatMap(kind => ['data', 'result']
    .map(direction => ({key: `${kind}${direction === 'data' ? 'Data' : 'Result'}Sweep`, kind, direction})));

const IN_FLIGHT = 500;
const SWEEP_BYTES_IN_FLIGHT = 1 << 20;
const SWEEP_POINT_MS = 40;
const ROW_MS = 400;
const MARK = 'A'.charCodeAt(0);

/** Each returns `(count, inFlight) => Promise`, which runs and checks that many tasks. */
const DIRECTIONS = {
    data(run, kind, size) {
        const values = Array.from({length: size > SWEEP_BYTES_IN_FLIGHT ? 1 : 4}, (_, i) => make({kind, size, mark: MARK + i}));
        const summaries = values.map(summarize);
        const call = value => run('summarize', value);
        return (count, inFlight) => flood(call, count, inFlight, n => values[n % values.length], n => summaries[n % values.length]);
    },

    result(run, kind, size) {
        const request = {kind, size, mark: MARK};
        const summary = summarize(make(request));
        const call = () => run('give', request).then(summarize);
        return (count, inFlight) => flood(call, count, inFlight, () => null, () => summary);
    },
};

export function sizeMeasures(open, now) {
    const {perSecond, time} = measures(null, now);

    /** Resolves when every worker has answered. */
    async function start(workers) {
        const run = open(workers);
        const seen = new Set();
        while (seen.size < workers)
            await Promise.all(Array.from({length: 2 * workers}, async () => seen.add(await run('identify'))));
        return run;
    }

    async function rate(direction, kind, size, count, workers = 2) {
        const send = DIRECTIONS[direction](await start(workers), kind, size);
        return perSecond(count, () => send(count, IN_FLIGHT));
    }

    /** Microseconds a task: the median of the batches that fit in the time, after one to warm up. */
    async function cost(send, size, ms = SWEEP_POINT_MS) {
        const count = Math.max(2, Math.min(IN_FLIGHT, Math.floor(SWEEP_BYTES_IN_FLIGHT / size)));
        await send(count, count);
        const times = [];
        for (const end = now() + ms; times.length === 0 || now() < end;)
            times.push(await time(() => send(count, count)));
        return median(times) / count * 1000;
    }

    /** The cost at each size. The arguments come from the command line. */
    async function sweep(kind, direction, ...sizes) {
        const run = await start(2);
        await DIRECTIONS[direction](run, kind, SWEEP_SIZES[0])(3000, IN_FLIGHT);
        const costs = [];
        for (const size of sizes.map(Number))
            costs.push(await cost(DIRECTIONS[direction](run, kind, size), size));
        return costs;
    }

    /** One point of a sweep, measured for longer, and after as long a warm-up. */
    async function taskTime(kind, direction, size) {
        const send = DIRECTIONS[direction](await start(2), kind, Number(size));
        await cost(send, size, ROW_MS);
        return cost(send, size, ROW_MS);
    }

    return {
        sweep,
        taskTime,
        textRate: () => rate('data', 'text', 1024, 12_000),
        accentedRate: () => rate('data', 'accented', 1024, 12_000),
        eightTextRate: () => rate('data', 'text', 1024, 12_000, 8),
        bytesRate: () => rate('data', 'bytes', 1024, 12_000),
        documentRate: () => rate('data', 'text', 16_000, 1500),
        bytesResultRate: () => rate('result', 'bytes', 64 << 10, 750),
        textResultRate: () => rate('result', 'text', 100_000, 600),

        async busyRate() {
            const run = await start(2);
            const rounds = Math.round(roundsPerMillisecond(now));
            const expected = spin(rounds);
            return perSecond(600, count => flood(data => run('spin', data), count, IN_FLIGHT, () => rounds, () => expected));
        },
    };
}
