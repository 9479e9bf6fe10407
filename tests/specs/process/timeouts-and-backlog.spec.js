import GLib from 'gi://GLib';

import {work_module} from '../../../dist/index.js';
import {BusySource} from '../../fixtures/busy-source.js';
import {readAll} from '../../fixtures/features.js';
import {cleanUpAfterEach, codeOf, isRunning, newWorker, outcome, range} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';

const backlog = work_module('./backlog.js', import.meta.url);

/** One that has started and loaded the module, so that neither is on a task's clock. */
async function readyWorker(options) {
    const worker = newWorker(options);
    return {worker, pid: await worker.run(backlog.pid)};
}

describe('[whole] A task that has to wait for room', () => {
    cleanUpAfterEach();

    /** Over ten times the processor time that these functions need, since a starved worker's clock runs on. */
    const timeout = 3000;

    /** The host is so busy with something else that the task lasts longer than its timeout. */
    const underBusyHost = promise => new BusySource(400, {mostTurns: 60}).during(promise);

    for (const func of ['count', 'countAsync']) {
        it(`is not charged for a busy host, as a stream of ${func} whose reader does nothing [long]`, async () => {
            const {worker} = await readyWorker();
            const values = await underBusyHost(readAll(worker.stream(backlog[func], 2500, {timeout})));
            expect([values.length, values.at(-1)]).toEqual([2500, 2499]);
        });
    }

    it('is not charged for a busy host, as a loop of calls to a function that does nothing [long]', async () => {
        let calls = 0;
        const {worker} = await readyWorker({host: {tell: () => void calls++}});
        expect([await underBusyHost(outcome(worker.run(backlog.tell, {calls: 1500}, {timeout}))), calls]).toEqual(['told', 1500]);
    });

    it('is not charged for another task\'s slow handler [long]', async () => {
        const {worker} = await readyWorker(), stream = worker.stream(backlog.count, 2500, {timeout});
        const other = (await readyWorker()).worker.stream(backlog.count, 10);
        const [values] = await Promise.all([readAll(stream), (async () => {
            while (!(await other.next()).done)
                GLib.usleep(500_000);
        })()]);
        expect([values.length, values.at(-1)]).toEqual([2500, 2499]);
    });

    it('is not charged for its first 500 calls, however slow the function [long]', async () => {
        const {worker} = await readyWorker({host: {tell: () => void GLib.usleep(8000)}});
        expect(await outcome(worker.run(backlog.tell, {calls: 500, length: 10_000}, {timeout}))).toBe('told');
    });

    for (const [how, pause] of [['computes', () => GLib.usleep(5000)], ['awaits', () => new Promise(resolve => setTimeout(resolve, 5))]]) {
        it(`is charged for a reader that ${how} [long]`, async () => {
            const {worker, pid} = await readyWorker();
            let last = -1;
            const read = async () => {
                for await (last of worker.stream(backlog.count, 20_000, {timeout: 300})) {
                    if (isRunning(pid))
                        await pause();
                }
            };
            expect([await outcome(read()), last < 3000]).toEqual(['TIMED_OUT', true]);
        });
    }

    it('is charged for its host function, so an endless loop makes little more than the 500 calls that are free [long]', async () => {
        let calls = 0;
        const {worker} = await readyWorker({host: {tell: () => void GLib.usleep(++calls && 5000)}});
        expect(await outcome(worker.run(backlog.tell, {calls: Infinity}, {timeout: 300}))).toBe('TIMED_OUT');
        expect(calls).toBeLessThan(800);
    });
});

describe('[whole] A task that has used up its time', () => {
    cleanUpAfterEach();

    const COUNT = 150;

    for (const way of ['progress', 'calls', 'values']) {
        it(`is killed while its ${way} wait for the host, which then gets them all, and then the failure${longUnless(way === 'progress')}`, async () => {
            const heard = [];
            let heardWhileAlive = 0;
            const hear = value => {
                heard.push(value);
                if (isRunning(pid))
                    GLib.usleep(++heardWhileAlive && 50_000);
            };
            const {worker, pid} = await readyWorker({host: {tell: hear}});
            try {
                for await (const value of worker.stream(backlog.sendThenSpin, {way, end: COUNT}, {timeout: 1000, progress: hear}))
                    hear(value);
            } catch (error) {
                heard.push(codeOf(error));
            }
            expect(heard.join()).toBe([...range(COUNT), 'TIMED_OUT'].join());
            expect(heardWhileAlive).toBeLessThan(COUNT - 10);
        });
    }

    it('fails within a few hundred turns of a busy host, if it reports progress for ever [long]', async () => {
        // It does not sleep, since a starved machine would make that far longer.
        function progress() {
            for (const end = GLib.get_monotonic_time() + 300; GLib.get_monotonic_time() < end;);
        }
        const {worker} = await readyWorker(), source = new BusySource(16);
        expect(await source.during(outcome(worker.run(backlog.reportForEver, null, {timeout: 500, progress})))).toBe('TIMED_OUT');
        expect(source.turns).toBeLessThan(450);
    });
});
