// The speed of several workers.

import GLib from 'gi://GLib';

import {ThreadPool, work_module} from '../../../dist/index.js';
import {measures, SPIN_ROUNDS} from '../../measures.js';
import {pairMeasures} from '../../pair.js';
import {sizeMeasures} from '../../sizes.js';
import {now, sleep} from '../tools.js';
import {viaRun, work} from './worker.js';

const payloads = work_module('../../payloads.js', import.meta.url);

let pair;

function openExclusive(max_threads) {
    const pool = new ThreadPool({max_threads, exclusive: true});
    return (name, data) => pool.run(payloads[name], data);
}

export default {
    ...pairMeasures((name, data) => (pair ??= new ThreadPool({max_threads: 2})).run(work[name], data), now),
    ...sizeMeasures(openExclusive, now),

    async eightRoundTrip() {
        const pool = new ThreadPool({max_threads: 8, exclusive: true});
        await sleep(1000); // For all of them to start.
        return measures(data => pool.run(work.echo, data), now).roundTrip();
    },

    speedUp() {
        const pools = {};
        return viaRun.speedUp(GLib.get_num_processors(), (max_threads, count) => {
            const pool = pools[max_threads] ??= new ThreadPool({max_threads});
            return Promise.all(Array.from({length: count}, () => pool.run(work.spin, SPIN_ROUNDS)));
        });
    },
};
