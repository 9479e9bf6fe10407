import Gio from 'gi://Gio';

import {readAll} from '../../../fixtures/features.js';
import {block, cleanUpAfterEach, Log, newPool, newWorker, nextTurn, outcome, range, work} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

/** Occupies the one worker and fills the queue. Then it begins a map, which finds no room. */
async function mapOnFullQueue(options) {
    const worker = newWorker({max_queued: 2}), log = new Log(), gate = await block(worker);
    const others = Promise.all(['a', 'b'].map(id => outcome(worker.run(work.step, log.item(id)))));
    const results = readAll(worker.map(work.step, range(5).map(id => log.item(id)), options));
    await nextTurn();
    return {worker, log, gate, others, results};
}

describe('A map under max_queued', () => {
    cleanUpAfterEach();

    for (const max_queued of [1, 16]) {
        it(`of ${max_queued} runs every item, beside other maps, and keeps to the limit${longUnless(max_queued === 16)}`, async () => {
            const pool = newPool({max_threads: 2, max_queued});
            let mostWaiting = 0;
            function* items() {
                for (const id of range(200)) {
                    mostWaiting = Math.max(mostWaiting, pool.unprocessed());
                    yield id;
                }
            }
            const kinds = [{settled: true}, {settled: true, ordered: false}, {}];
            const [settled, unordered, plain] = await Promise.all(kinds.map(options => readAll(pool.map(work.echo, items(), options))));
            expect(settled.map(({value}) => value).join()).toBe(range(200).join());
            expect(unordered.map(({value}) => value).sort((a, b) => a - b).join()).toBe(range(200).join());
            expect(plain.join()).toBe(range(200).join());
            expect(mostWaiting).toBeLessThanOrEqual(max_queued);
        });
    }

    it('waits for the room that other tasks have taken, while run still fails with BUSY', async () => {
        const {worker, log, gate, results} = await mapOnFullQueue();
        expect([worker.unprocessed(), await outcome(worker.run(work.echo))]).toEqual([2, 'BUSY']);
        gate.open();
        expect([await results, log.entries]).toEqual([range(5), ['a', 'b', ...range(5)]]);
    });

    it('ends at once if it is cancelled as it waits, and runs no item', async () => {
        const cancellable = new Gio.Cancellable(), {worker, log, gate, results} = await mapOnFullQueue({cancellable, settled: true});
        cancellable.cancel();
        expect(await results).toEqual(['CANCELLED']);
        gate.open();
        await worker.drain_async(null);
        expect(log.entries).toEqual(['a', 'b']);
    });

    it('ends with CANCELLED if the pool is destroyed as it waits', async () => {
        const {worker, results} = await mapOnFullQueue({settled: true});
        worker.destroy();
        expect(await results).toEqual(['CANCELLED']);
    });

    it('ends if the pool is shut down as it waits [long]', async () => {
        const {worker, gate, results} = await mapOnFullQueue({settled: true});
        const shutdown = worker.shutdown_async();
        gate.open();
        expect(await results).toEqual([jasmine.stringMatching(/^(CANCELLED|CLOSED)$/)]);
        await shutdown;
    });
});
