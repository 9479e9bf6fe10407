import GLib from 'gi://GLib';

import {work_module} from '../../../dist/index.js';
import {readAll} from '../../fixtures/features.js';
import {cleanUpAfterEach, isRunning, newWorker, outcome, range, read, until, work} from '../../fixtures/helpers.js';

const stalling = work_module('../../fixtures/stalling.js', import.meta.url);

const timeout = 2000;
const blockHost = () => GLib.usleep(3_000_000);

/** Blocks at a task's first report, when its clock is certainly running. */
const blockAtFirst = value => value === 0 && blockHost();

/** One that has started and loaded the modules, so that neither is on a task's clock. */
async function readyWorker(options) {
    const worker = newWorker(options);
    await Promise.all([worker.run(stalling.first), worker.run(work.echo)]);
    return worker;
}

describe('A host that blocks for longer than a timeout', () => {
    cleanUpAfterEach();

    it('fails no task that reports progress', async () => {
        const worker = await readyWorker(), reports = [];
        const progress = value => {
            reports.push(value);
            blockAtFirst(value);
        };
        expect(await outcome(worker.run(stalling.answer, {reports: 900}, {timeout, progress}))).toEqual([]);
        expect(reports.join()).toBe(range(901).join());
    });

    for (const [texts, length] of [[1, 10], [1, 30_000], [1, 150_000], [40, 100_000]]) {
        it(`fails no task whose result, of ${texts} × ${length} characters, waits for it [long]`, async () => {
            const worker = await readyWorker();
            await worker.run(stalling.setBuffers, 1);
            const result = await outcome(worker.run(stalling.answer, {texts, length}, {timeout, progress: blockAtFirst}));
            expect(Array.isArray(result) ? result.join('').length : result).toBe(texts * length);
        });
    }

    it('fails no task whose data waits for it [long]', async () => {
        const items = [
            'x'.repeat(1000), 'é'.repeat(30_000), 'x'.repeat(150_000), 'x'.repeat(5_000_000), new Uint8Array(10 << 20),
            range(20).map(() => new GLib.Bytes(new Uint8Array(1 << 20))),
        ];
        const workers = await Promise.all(items.map(() => readyWorker()));
        const results = Promise.all(items.map((item, i) => outcome(workers[i].run(work.length, item, {timeout}))));
        // Whichever of its first turns starts a task's clock, a block follows.
        for (let turns = 0; turns < 4; turns++) {
            GLib.usleep(turns === 0 ? 200_000 : (timeout + 200) * 1000);
            GLib.MainContext.default().iteration(false);
        }
        expect(await results).toEqual(items.map(({length}) => length));
    });

    it('fails no stream whose values wait for it, and not for their reader [long] [whole]', async () => {
        const stream = (await readyWorker()).stream(stalling.count, 900, {timeout});
        await stream.next();
        const rest = readAll(stream);
        blockHost();
        expect((await rest).join()).toBe(range(899, 1).join());
    });

    it('still ends a task that hangs after it has waited [long]', async () => {
        const worker = await readyWorker();
        expect(await outcome(worker.run(stalling.answer, {reports: 900, hangs: true}, {timeout, progress: blockAtFirst}))).toBe('TIMED_OUT');
    });
});

describe('A timeout', () => {
    cleanUpAfterEach();

    it('ends a task that reports progress for ever, and so often waits for the host [long]', async () => {
        const worker = await readyWorker();
        await worker.run(stalling.setBuffers, 1);
        expect(await outcome(worker.run(stalling.reportForEver, null, {timeout: 300, progress() {}}))).toBe('TIMED_OUT');
    });

    it('counts the pauses of a stream for its reader [long] [whole]', async () => {
        const worker = await readyWorker(), pid = await worker.run(work.pid), stream = worker.stream(stalling.count, 5000, {timeout});
        await stream.next();
        await until(() => !isRunning(pid));
        expect((await readAll(stream)).at(-1)).toBe('TIMED_OUT');
    });
});

describe('The half second above max_memory [whole]', () => {
    cleanUpAfterEach();

    it('leaves out the time in which the worker waits for the host [long]', async () => {
        const limit = 120 << 20, worker = await readyWorker({max_memory: limit}), pid = await worker.run(work.pid);
        const resident = 1024 * Number(/VmRSS:\s*(\d+)/.exec(read(`/proc/${pid}/status`))[1]);
        const data = {bytes: limit - resident + (12 << 20), reports: 900};
        expect(await outcome(worker.run(stalling.holdAndReport, data, {progress: blockAtFirst}))).toBe(pid);
        expect(await worker.run(work.pid)).not.toBe(pid);
    });
});
