import System from 'system';

import {work_module} from '../../../dist/index.js';
import {outlast} from '../../fixtures/features.js';
import {cleanUpAfterEach, newWorker, work} from '../../fixtures/helpers.js';
import {succeeds} from '../../fixtures/limits.js';
import {list, read} from '../../fixtures/os.js';

const sweeping = work_module('./sweeping.js', import.meta.url);

const SWEEPS = 4;

function startWorker() {
    if (System.version >= 18200)
        pending('this GJS drops no callbacks');
    return newWorker({host: {answerLater: () => outlast(20)}});
}

/** A collection's first slice gets as far as the sweep only if the engine's other threads go first, as on a busy machine. */
function letOtherThreadsGoFirst(pid) {
    const [, processor] = /Cpus_allowed_list:\s*(\d+)/.exec(read(`/proc/${pid}/status`));
    const others = list(`/proc/${pid}/task`).filter(thread => thread !== pid);
    return succeeds(['taskset', '-acp', processor, pid]) && others.every(thread => succeeds(['chrt', '-fp', '1', thread]));
}

function expectNoneLost({added, lost}) {
    expect(added).toBeGreaterThan(0);
    expect(lost).toBe(0);
}

describe('Before GJS 1.82, a timer that is due in the same turn survives a sweep that pauses [whole] [long]', () => {
    cleanUpAfterEach();

    it('while a worker reads a message', async () => {
        expectNoneLost(await startWorker().run(sweeping.sweepInCallback, SWEEPS));
    });

    it('as the callback that has read it returns', async () => {
        const worker = startWorker();
        if (!letOtherThreadsGoFirst(String(await worker.run(work.pid))))
            pending('this user may not give a thread a real-time priority');
        expectNoneLost(await worker.run(sweeping.sweepAsCallbackReturns, SWEEPS));
    });
});
