// Changes the time zone between shared pools: gjs -m time-zone-host.js change PATH link|copy. Prints what they saw as JSON.

import {ThreadPool, work_module} from '../../../../dist/index.js';
import {run} from '../../../fixtures/os.js';
import {runNamed} from '../../../fixtures/scenarios.js';

const {localHours} = work_module('./time-zone.js', import.meta.url);

async function inNewPool() {
    const pool = new ThreadPool({max_threads: 1});
    const seen = await pool.run(localHours);
    await pool.shutdown_async();
    return seen;
}

runNamed({
    async change(path, how) {
        const setZone = zone => run(...how === 'link' ? ['ln', '-sf'] : ['cp'], `/usr/share/zoneinfo/${zone}`, path);
        ThreadPool.set_max_unused_threads(-1);
        setZone('Asia/Tokyo');
        const first = await inNewPool(), second = await inNewPool();
        setZone('Asia/Dubai');
        const third = await inNewPool();
        return {isReused: first.pid === second.pid, before: second.hours, after: third.hours};
    },
});
