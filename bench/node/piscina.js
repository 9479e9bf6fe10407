import Piscina from 'piscina';

import {measures} from '../measures.js';
import {pairMeasures} from '../pair.js';

const key = process.argv[2];
const now = () => performance.now();
const onOne = measures(data => pool.run(data), now);
const onTwo = pairMeasures((name, data) => pool.run(data, {name}), now);

const [threads, all] = key in onTwo ? [2, onTwo] : [1, onOne];
const pool = new Piscina({filename: new URL('../work.js', import.meta.url).href, name: 'echo', minThreads: threads, maxThreads: threads});
console.log(await all[key]());
await pool.destroy();
