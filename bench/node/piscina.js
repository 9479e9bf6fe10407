import Piscina from 'piscina';

import {measures} from '../measures.js';

const pool = new Piscina({filename: new URL('../work.js', import.meta.url).href, name: 'echo', minThreads: 1, maxThreads: 1});
console.log(await measures(data => pool.run(data), () => performance.now())[process.argv[2]]());
await pool.destroy();
