import {work_module} from '../../../dist/index.js';
import {readAll} from '../../fixtures/features.js';
import {cleanUpAfterEach, newWorker} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {describeOwn, make, SHAPES} from './own-properties.js';
import {assert, check, fc} from '../../fixtures/properties.js';

const own = work_module('./own-properties.js', import.meta.url);

/** Around each of these sizes, a value takes another route. */
const EDGES = [220, 256, ...[4, 32, 512, 1024, 2048].map(kib => kib * 1024)];

/** What arrives by each route, in both directions. */
async function describeArrivals(worker, order) {
    const reports = [];
    const yielded = await readAll(worker.stream(own.reportAndYield, order, {progress: value => reports.push(value)}));
    return {
        data: await worker.run(own.describeOwn, make(order)),
        run_on_each: (await worker.run_on_each(own.describeOwn, make(order)))[0],
        result: describeOwn(await worker.run(own.make, order)),
        progress: describeOwn(reports[0]),
        yield: describeOwn(yielded[0]),
    };
}

describe('A binary value has the same own properties when it arrives', () => {
    cleanUpAfterEach();

    for (const [title, shapes, runs, isQuick] of [['a Uint8Array', ['Uint8Array'], 2, true], ['any kind', SHAPES, 16, false]]) {
        it(`as ${title}, at every size where the route changes${longUnless(isQuick)} [whole]`, async () => {
            const worker = newWorker();
            for (const edge of EDGES) {
                const offsets = fc.oneof(fc.constantFrom(1, 0, -1), fc.integer({min: -100, max: 100}));
                await check(fc.asyncProperty(fc.constantFrom(...shapes), offsets, async (shape, offset) => {
                    const order = [shape, edge + offset], wanted = describeOwn(make(order));
                    for (const [route, seen] of Object.entries(await describeArrivals(worker, order)))
                        assert(seen === wanted, `sent a ${wanted}, and as ${route} got a ${seen}`);
                }), runs);
            }
        });
    }

    it('so a Uint8Array that is not UTF-8 can be turned into a string', async () => {
        const worker = newWorker(), order = ['Uint8Array', 5000];
        const texts = [await worker.run(own.toText, make(order)), `${await worker.run(own.make, order)}`];
        expect(texts).toEqual(Array(2).fill(Array(5000).fill(200).join()));
    });
});
