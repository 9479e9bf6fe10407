// Sends tasks after its temporary folder has filled up: gjs -m full-folder-host.js fill. Prints their outcomes as JSON.

import {work_module, WorkerThread} from '../../../dist/index.js';
import {outcome} from '../../fixtures/helpers.js';
import {fillTemporaryFolder} from '../../fixtures/limits.js';
import {runNamed} from '../../fixtures/scenarios.js';
import {checksum} from '../../fixtures/sized.js';

const sized = work_module('../../fixtures/sized.js', import.meta.url);

runNamed({
    async fill() {
        const worker = new WorkerThread();
        await worker.run(sized.checksum, '');
        const isFull = fillTemporaryFolder();
        const items = [300, 5000, 20_000].flatMap(size => [new Uint8Array(size).fill(size), String(size).padEnd(size, '.')]);
        const results = await Promise.all(items.map(item => outcome(worker.run(sized.checksum, item))));
        return {isFull, results: results.map((result, i) => result === checksum(items[i]) ? 'right' : String(result))};
    },
});
