// The measures of two workers, for GJS and Node. `run(name, data)` runs that function of work.js on either.

import {flood, measures, SPIN_ROUNDS} from './measures.js';
import {spin} from './work.js';

/**
 * The rounds of `spin` that take this engine a millisecond, by the fastest of many tries. Tasks are
 * calibrated, because one that watched the clock would count its wait for a core as work.
 */
export function roundsPerMillisecond(now) {
    const rounds = 500_000;
    const results = [];
    let fastest = Infinity;
    while (results.length < 150) {
        const start = now();
        results.push(spin(rounds));
        fastest = Math.min(fastest, now() - start);
    }
    return rounds / fastest;
}

export function pairMeasures(run, now) {
    const echo = data => run('echo', data), runSpin = rounds => run('spin', rounds);
    const {perSecond} = measures(echo, now);

    async function rate(call, count, dataOf, resultOf) {
        // A long task each, so that both workers are up before the warm-up.
        await Promise.all([SPIN_ROUNDS, SPIN_ROUNDS].map(runSpin));
        return perSecond(count, () => flood(call, count, 500, dataOf, resultOf));
    }

    function spinRate(milliseconds, count) {
        const rounds = Math.round(milliseconds * roundsPerMillisecond(now));
        const expected = spin(rounds);
        return rate(runSpin, count, () => rounds, () => expected);
    }

    return {
        pairRate: () => rate(echo, 10_000),
        pairTime: async () => 1e6 / await rate(echo, 10_000),
        pairShortRate: () => spinRate(0.1, 2500),
        pairLongRate: () => spinRate(1, 600),

        pairDataRate() {
            const texts = Array.from({length: 1000}, (_, number) => String(number).padEnd(1024, 'x'));
            return rate(echo, 5000, number => texts[number % texts.length]);
        },
    };
}
