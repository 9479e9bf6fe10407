// The measures that run unchanged under GJS and Node. `echo` sends a value to one worker and back,
// and `now` gives milliseconds.

import {spin} from './work.js';

export const LARGE_BYTES = 64 << 20;
export const SPIN_ROUNDS = 30_000_000;

export function check(isRight) {
    if (!isRight)
        throw new Error('A result is wrong');
}

export const median = values => [...values].sort((a, b) => a - b)[values.length >> 1];

/** The median of what `sample` gives, after one call to warm up. */
export async function medianOf(runs, sample) {
    const samples = [];
    for (let i = 0; i <= runs; i++)
        samples.push(await sample());
    return median(samples.slice(1));
}

export const makeRecord = id => ({id, name: `record ${id}`, score: id / 7, done: id % 2 === 0, tags: ['a', 'b']});
export const makeRecords = count => Array.from({length: count}, (_, id) => makeRecord(id));

export function makeLarge() {
    const bytes = new Uint8Array(LARGE_BYTES);
    for (let i = 0; i < LARGE_BYTES; i += 1021)
        bytes[i] = i % 251;
    return bytes;
}

export function checkLarge(bytes) {
    check(bytes.length === LARGE_BYTES);
    for (let i = 0; i < LARGE_BYTES; i += 1021)
        check(bytes[i] === i % 251);
}

/** Makes `count` calls, `inFlight` at a time. The data and the right result follow from a call's number. */
export function flood(call, count, inFlight, dataOf = number => number, resultOf = dataOf) {
    let next = 0;
    return Promise.all(Array.from({length: inFlight}, async () => {
        while (next < count) {
            const number = next++;
            check(await call(dataOf(number)) === resultOf(number));
        }
    }));
}

export function measures(echo, now) {
    async function time(action) {
        const start = now();
        await action();
        return now() - start;
    }

    const typical = (runs, action) => medianOf(runs, () => time(action));

    /** `action(count)` handles that many items. */
    const perSecond = async (count, action) => count / await typical(3, () => action(count)) * 1000;

    return {
        time,
        perSecond,
        roundTrip: () => typical(5, () => flood(echo, 1000, 1)),
        rate: () => perSecond(10_000, count => flood(echo, count, 500)),

        /** The check is timed too, since it is what brings mapped pages in. */
        large() {
            const bytes = makeLarge();
            return typical(3, async () => checkLarge(await echo(bytes)));
        },

        records() {
            const records = makeRecords(20_000);
            return typical(5, async () => {
                const result = await echo(records);
                check(result.length === records.length && result.every(({id, name, tags}, i) => id === i && name === records[i].name && tags[1] === 'b'));
            });
        },

        /** `spinAll(workers, count)` runs `spin` that many times on that many workers, and gives the results. */
        async speedUp(cores, spinAll) {
            const expected = spin(SPIN_ROUNDS);
            const on = workers => typical(1, async () => check((await spinAll(workers, 8 * cores)).every(result => result === expected)));
            return await on(1) / await on(cores);
        },
    };
}
