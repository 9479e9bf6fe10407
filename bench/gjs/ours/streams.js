// The speed of a stream, and what it costs the main loop.

import {check} from '../../measures.js';
import {extraGap} from '../gap.js';
import {theWorker, values, viaRun} from './worker.js';

/** Reads a whole stream and keeps nothing. `isRight` gets each value with its number. */
async function drain(generator, count, isRight) {
    let next = 0;
    for await (const value of theWorker().stream(generator, count))
        check(isRight(value, next++));
    check(next === count);
}

async function rateAgainstRun(generator) {
    const runRate = await viaRun.rate();
    return await viaRun.perSecond(30_000, count => drain(generator, count, (value, number) => value === number)) / runRate;
}

/** It allocates nothing, since it runs while the gap is measured. */
const looksLikeRecord = ({id, score, tags}, number) => id === number && score === id / 7 && tags[1] === 'b';

export default {
    streamRate: () => rateAgainstRun(values.eachNumber),
    asyncStreamRate: () => rateAgainstRun(values.eachNumberAsync),

    async streamGap() {
        await drain(values.eachRecord, 1, looksLikeRecord);
        return extraGap(() => drain(values.eachRecord, 200_000, looksLikeRecord));
    },
};
