import {ThreadPool} from '../../../../dist/index.js';
import {outlast} from '../../../fixtures/features.js';
import {cleanUpAfterEach, newPool, work} from '../../../fixtures/helpers.js';

describe('A shared worker that has served for long', () => {
    cleanUpAfterEach();

    // GJS's collector has a timer of 10 s, which it sets anew after it has fired. Before 1.80 that has no name.
    it('is reused, though GJS has set its collector\'s timer since it joined the pool [long]', async () => {
        ThreadPool.set_max_unused_threads(-1);
        const pool = newPool({max_threads: 1}), pid = await pool.run(work.pid);
        for (const end = Date.now() + 12_500; Date.now() < end;) {
            await pool.run(work.later);
            await outlast(100);
        }
        await pool.shutdown_async();
        expect(await newPool({max_threads: 1}).run(work.pid)).toBe(pid);
    });
});
