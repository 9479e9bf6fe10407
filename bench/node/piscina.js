import Piscina from 'piscina';

import {measures} from '../measures.js';
import {pairMeasures} from '../pair.js';
import {sizeMeasures} from '../sizes.js';

const now = () => performance.now();
let pool;

function open(file, threads) {
    return pool ??= new Piscina({filename: new URL(file, import.meta.url).href, name: 'echo', minThreads: threads, maxThreads: threads});
}

const all = {
    ...measures(data => open('../work.js', 1).run(data), now),
    ...pairMeasures((name, data) => open('../work.js', 2).run(data, {name}), now),
    ...sizeMeasures(threads => (name, data) => open('../payloads.js', threads).run(data, {name}), now),
};
const [measure, ...args] = process.argv.slice(2);
console.log(JSON.stringify(await all[measure](...args)));
await pool.destroy();
