// Sends large values both ways while the temporary folder is full, so that they go through the socket, and keeps them all:
// gjs -m crowded-host.js keep. Prints how many each process has kept, and those that have changed, as JSON.

import {ThreadPool, work_module} from '../../../dist/index.js';
import {fillTemporaryFolder} from '../../fixtures/limits.js';
import {runNamed} from '../../fixtures/scenarios.js';
import {damaged, keep, KINDS} from './keeping.js';

const keeping = work_module('./keeping.js', import.meta.url);

/** Both would need files. The second is also cut into several writes. */
const SIZES = [1_700_000, 4_500_000];

runNamed({
    async keep() {
        const recipes = Object.keys(KINDS).flatMap(kind => SIZES.map((size, seed) => ({kind, size, seed: seed + 1})));
        const pool = new ThreadPool({max_threads: 2, exclusive: true});
        await pool.run_on_each(keeping.damaged);
        const isFull = fillTemporaryFolder();
        await Promise.all(recipes.flatMap(recipe => [
            pool.run_on_each(keeping.take, [recipe, keep('sent', recipe)]),
            pool.run(keeping.give, recipe, {progress: value => keep('progress', recipe, value)}).then(value => keep('result', recipe, value)),
        ]));
        const all = [damaged(), ...await pool.run_on_each(keeping.damaged)];
        const keptOfEach = all.reduce((sum, {count}) => sum + count, 0) / recipes.length;
        return {isFull, keptOfEach, wrong: all.flatMap(({wrong}) => wrong)};
    },
});
