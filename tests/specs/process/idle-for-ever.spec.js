import {ThreadPool} from '../../../dist/index.js';
import {outlast} from '../../fixtures/features.js';
import {cleanUpAfterEach, newPool, newWorker, work} from '../../fixtures/helpers.js';

/** Longer than a shared pool holds an idle worker that may become unused. */
const WAIT_MS = 800;

describe('A max_idle_time of Infinity, like one of 0,', () => {
    cleanUpAfterEach();

    async function expectToKeepWorker(make) {
        const executors = [0, Infinity].map(max_idle_time => make({max_idle_time}));
        const pids = () => Promise.all(executors.map(executor => executor.run(work.pid)));
        const before = await pids();
        await outlast(WAIT_MS);
        expect(await pids()).toEqual(before);
    }

    it('keeps the worker of a WorkerThread', () => expectToKeepWorker(newWorker));

    it('keeps the worker of a shared pool, whatever GLib\'s setting is [whole]', async () => {
        const setting = ThreadPool.get_max_idle_time();
        ThreadPool.set_max_idle_time(1);
        await expectToKeepWorker(newPool).finally(() => ThreadPool.set_max_idle_time(setting));
    });

    it('is taken, while -Infinity is not', () => {
        expect(() => newWorker({max_idle_time: Infinity})).not.toThrow();
        expect(() => newWorker({max_idle_time: -Infinity})).toThrowError(RangeError, /max_idle_time/);
    });
});
