import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool, work_module} from '../../../dist/index.js';
import {generators, outlast, readAll} from '../../fixtures/features.js';
import {DRAWING_PRIORITY} from '../../fixtures/handlers.js';
import {cleanUpAfterEach, Gate, isRunning, newPool, newWorker, outcome, range, until, work} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {wholeIf} from '../../fixtures/whole.js';
import {makeRecords} from './timed.js';

const timed = work_module('./timed.js', import.meta.url);

/** One that has started and loaded the module, so that neither is on a task's clock. */
async function readyWorker() {
    const worker = newWorker();
    await worker.run(timed.nap, {ms: 0});
    return worker;
}

/** Holds the main loop for so long in each turn, until the promise has settled. */
function whileBusy(ms, priority, promise) {
    const id = GLib.idle_add(priority, () => {
        GLib.usleep(1000 * ms);
        return GLib.SOURCE_CONTINUE;
    });
    return promise.finally(() => GLib.source_remove(id));
}

/** The limit is several times what is wanted, and only tells "late" from "never". */
function unlessEndless(promise) {
    let id;
    const limit = new Promise(resolve => (id = setTimeout(resolve, 25_000, 'still running')));
    return Promise.race([promise, limit]).finally(() => clearTimeout(id));
}

function nextSourceId() {
    const id = GLib.idle_add(GLib.PRIORITY_LOW, () => GLib.SOURCE_REMOVE);
    GLib.source_remove(id);
    return id;
}

describe('A timeout does not count', () => {
    cleanUpAfterEach();

    it('the time that a busy host takes to send the data [long]', async () => {
        const worker = await readyWorker(), bytes = new GLib.Bytes(new Uint8Array(20 << 20));
        expect(await whileBusy(50, GLib.PRIORITY_DEFAULT, outcome(worker.run(timed.nap, {ms: 600, bytes}, {timeout: 1000})))).toBe('rested');
    });

    it('the unpacking of user_data [long] [whole]', async () => {
        const worker = newWorker({user_data: makeRecords(500_000)});
        expect(await outcome(worker.run(timed.lastOfUserData, null, {timeout: 250}))).toBe(499_999);
        expect(worker.get_stats().workers_started).toBe(1);
    });

    it('the unpacking of the data [long] [whole]', async () => {
        const worker = await readyWorker(), records = makeRecords(300_000);
        expect(await outcome(worker.run(timed.lastOfData, records, {timeout: 250}))).toBe(299_999);
        expect(await outcome(worker.run_on_each(timed.lastOfData, records, {timeout: 250}))).toEqual([299_999]);
    });

    it('the packing of the result [long]', async () => {
        const worker = await readyWorker();
        await worker.run(timed.keepRecords, 300_000);
        expect(await outcome(worker.run(timed.giveRecords, null, {timeout: 250}).then(({length}) => length))).toBe(300_000);
    });

    it('the time of the tasks before or after its own [long]', async () => {
        const worker = await readyWorker();
        const naps = [[400, {}], [0, {timeout: 300}], [400, {}], [0, {timeout: 300}], [400, {timeout: 60_000}]];
        expect(await Promise.all(naps.map(([ms, options]) => outcome(worker.run(timed.nap, {ms}, options))))).toEqual(Array(5).fill('rested'));
    });
});

describe('A timeout ends', () => {
    cleanUpAfterEach();

    it('an endless task that follows tasks with a far longer one', async () => {
        const worker = await readyWorker();
        await worker.run(work.echo, null, {timeout: 600_000});
        expect(await unlessEndless(outcome(worker.run(work.step, {spin: true}, {timeout: 50})))).toBe('TIMED_OUT');
    });

    it('an endless loop whose progress a drawing host cannot keep up with [long]', async () => {
        const worker = await readyWorker(), options = {timeout: 500, progress: () => GLib.usleep(300)};
        expect(await whileBusy(16, DRAWING_PRIORITY, unlessEndless(outcome(worker.run(timed.reportForEver, null, options))))).toBe('TIMED_OUT');
    });

    it('an endless loop whose progress is so large that it mostly waits for the host [long]', async () => {
        let reports = 0;
        const worker = await readyWorker(), progress = () => GLib.usleep(++reports < 3000 ? 2000 : 0);
        expect(await unlessEndless(outcome(worker.run(timed.reportTextForEver, 2000, {timeout: 300, progress})))).toBe('TIMED_OUT');
        expect(reports).toBeLessThan(3000);
    });

    it('a task that awaits for ever, while its worker is sent one large call after another [long] [whole]', async () => {
        const worker = await readyWorker(), bytes = new Uint8Array(600_000);
        const result = unlessEndless(outcome(worker.run(timed.awaitForEver, null, {timeout: 1000})));
        const calls = setInterval(() => outcome(worker.run_on_each(timed.nap, {ms: 0, bytes})), 200);
        expect(await result.finally(() => clearInterval(calls))).toBe('TIMED_OUT');
    });

    it('an endless stream whose values a drawing host cannot keep up with [long] [whole]', async () => {
        const worker = await readyWorker();
        const read = async () => {
            const stream = worker.stream(timed.yieldForEver, null, {timeout: 500});
            while (!(await stream.next()).done)
                GLib.usleep(300);
        };
        expect(await whileBusy(16, DRAWING_PRIORITY, unlessEndless(outcome(read())))).toBe('TIMED_OUT');
    });
});

describe('A worker that is blocked in a timer from an earlier task', () => {
    cleanUpAfterEach();

    async function blockInTimer(executor) {
        const gate = new Gate();
        await executor.run(timed.leaveBlockingTimer, gate.path);
        GLib.file_set_contents(`${gate.path}.armed`, '');
        gate.pid = await gate.entered();
        return gate;
    }

    it('does not keep a task with a timeout from running [long] [whole]', async () => {
        const executors = [newPool({max_threads: 4}), newPool({max_threads: 1}), newWorker()];
        await Promise.all(executors.map(async (executor, index) => {
            const {pid} = await blockInTimer(executor);
            const result = await unlessEndless(outcome(executor.run(work.echo, index, {timeout: 500})));
            expect(result).toBe(index);
            // With room for only one worker, the blocked one has to go.
            if (result > 0)
                await until(() => !isRunning(pid));
        }));
    });

    it('does not keep such a task from running when it waits behind others [long]', async () => {
        const inFront = [[{}], [{timeout: 600_000}], Array(300).fill({})];
        await Promise.all(inFront.map(async optionsOfEach => {
            const worker = newWorker();
            await blockInTimer(worker);
            const tasks = [...optionsOfEach, {timeout: 500}].map((options, index) => worker.run(work.echo, index, options));
            expect(await unlessEndless(outcome(Promise.all(tasks)))).toEqual(range(tasks.length));
        }));
    });

    it('is kept for as long as no waiting task has used up its timeout [long] [whole]', async () => {
        const worker = newWorker(), gate = await blockInTimer(worker), cancellable = new Gio.Cancellable();
        const results = [worker.run(work.pid), worker.run(work.pid, null, {timeout: 600_000}), worker.run_on_each(work.pid, null, {timeout: 600_000})];
        const cancelled = outcome(worker.run(work.pid, null, {timeout: 100, cancellable}));
        cancellable.cancel();
        await outlast(6000);
        gate.open();
        expect(await Promise.all([...results, cancelled])).toEqual([gate.pid, gate.pid, [gate.pid], 'CANCELLED']);
    });

    it('is kept if it comes back a little after that timeout [long]', async () => {
        const worker = newWorker(), gate = await blockInTimer(worker);
        const result = outcome(worker.run(work.pid, null, {timeout: 500}));
        await outlast(1000);
        gate.open();
        expect(await result).toBe(gate.pid);
    });
});

describe('A timeout makes no source for each task', () => {
    cleanUpAfterEach();

    const COUNT = 200;
    const METHODS = {
        run: (worker, options) => worker.run(work.echo, 1, options),
        run_on_each: (worker, options) => worker.run_on_each(work.echo, 1, options),
        stream: (worker, options) => readAll(worker.stream(generators.each, [1], options)),
        map: (worker, options) => readAll(worker.map(work.echo, [1], options)),
    };

    for (const [method, call] of Object.entries(METHODS)) {
        it(`of ${method}${longUnless(method === 'run')}${wholeIf(method !== 'run')}`, async () => {
            const worker = newWorker();
            await call(worker, {});
            const before = nextSourceId();
            for (let i = 0; i < COUNT; i++)
                await call(worker, {timeout: 600_000});
            expect(nextSourceId() - before).toBeLessThan(COUNT / 2);
        });
    }
});

describe('A timeout on a worker that another pool has used [whole]', () => {
    cleanUpAfterEach();

    it('owes nothing to the task that had the same place there', async () => {
        ThreadPool.set_max_unused_threads(-1);
        const [first, second] = [newPool({max_threads: 1}), newPool({max_threads: 1})];
        const pid = await first.run(work.pid);
        await first.run(work.step, {});
        await first.run(work.step, {}, {timeout: 600_000});
        await first.shutdown_async();

        expect(await second.run(work.pid)).toBe(pid);
        await second.run(work.step, {});
        const muchLater = outcome(newWorker().run(work.step, new Gate().item, {timeout: 20_000})).then(() => 'not yet');
        expect(await Promise.race([outcome(second.run(work.step, {spin: true}, {timeout: 100})), muchLater])).toBe('TIMED_OUT');
    });
});
