// The speed of several workers.

import GLib from 'gi://GLib';

import {ThreadPool} from '../../../dist/index.js';
import {SPIN_ROUNDS} from '../../measures.js';
import {viaRun, work} from './worker.js';

export default {
    speedUp() {
        const pools = {};
        return viaRun.speedUp(GLib.get_num_processors(), (max_threads, count) => {
            const pool = pools[max_threads] ??= new ThreadPool({max_threads});
            return Promise.all(Array.from({length: count}, () => pool.run(work.spin, SPIN_ROUNDS)));
        });
    },
};
