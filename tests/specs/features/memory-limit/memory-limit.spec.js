import 'gi://GdkPixbuf';

import {work_module} from '../../../../dist/index.js';
import {readAll} from '../../../fixtures/features.js';
import {codeOf, describeBoth, failure, Gate, outcome, range, work} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

const memory = work_module('./memory.js', import.meta.url);

const MiB = 1 << 20;

/** Longer than a task may stay above the limit. */
const LONG_MS = 800;

/** Only a kill ends a task that holds its memory this long before the spec's own timeout. */
const FOR_EVER_MS = 600_000;

describeBoth('What max_memory does not hold against a task [long]', make => {
    it('is the copies of what a generator has yielded [long]', async () => {
        let count = 0;
        for await (const pixbuf of make({max_memory: 250 * MiB}).stream(memory.pixbufs, 250))
            count += pixbuf.get_width() === 1000;
        expect(count).toBe(250);
    });

    for (const name of ['hold', 'holdAsync']) {
        it(`is the garbage of earlier tasks, for ${name} [long]`, async () => {
            const executor = make({max_memory: 200 * MiB});
            const tasks = range(4).map(() => outcome(executor.run(memory[name], {size: 100 * MiB, ms: LONG_MS})));
            expect(await Promise.all(tasks)).toEqual([1, 1, 1, 1]);
        });
    }

    it('is the encoding of a result of 500,000 records [long]', async () => {
        const executor = make({max_memory: 250 * MiB});
        const [records, next] = await Promise.all([executor.run(memory.makeDated, 500_000), executor.run(work.echo, 1)]);
        expect([records.length, records.every(({id, made}, i) => id === i && made.getTime() === i), next]).toEqual([500_000, true, 1]);
    });

    it('is an encoding that certainly stays above the limit, on any engine [long]', async () => {
        expect(await outcome(make({max_memory: 150 * MiB}).run(memory.makeCostly, {size: 160 * MiB, ms: LONG_MS}))).toEqual({value: 1});
    });
});

describeBoth('max_memory still', make => {
    const expectKilled = error => expect([codeOf(error), error.message]).toEqual(['CRASHED', jasmine.stringMatching(/max_memory/)]);

    for (const name of ['hold', 'holdAsync']) {
        it(`kills ${name} if it stays above the limit itself, after a task that left garbage, and runs the next${longUnless(name === 'hold')}`, async () => {
            const executor = make({max_memory: 150 * MiB}), before = executor.run(memory.hold, {size: 60 * MiB, ms: 0});
            const hog = failure(executor.run(memory[name], {size: 160 * MiB, ms: FOR_EVER_MS})), after = executor.run(work.echo, 2);
            expectKilled(await hog);
            expect([await before, await after]).toEqual([1, 2]);
        });
    }

    it('kills a generator that stays above the limit after a value was encoded', async () => {
        const stream = make({max_memory: 150 * MiB}).stream(memory.yieldThenHold, {...new Gate().item, size: 160 * MiB});
        expect(await readAll(stream)).toEqual([jasmine.any(Number), 'CRASHED']);
    });

    for (const via of ['progress', 'host']) {
        it(`kills a function that stays above the limit after a large value for ${via} was refused${longUnless(via === 'host')}`, async () => {
            const executor = make({max_memory: 150 * MiB, host: {tell() {}}});
            expectKilled(await failure(executor.run(memory.refuseThenHold, {via, size: 160 * MiB, ms: 20_000}, {progress() {}})));
        });
    }

    it('replaces a worker that is above the limit after its result has arrived', async () => {
        const executor = make({max_memory: 100 * MiB}), size = 45 * MiB;
        const [first, one, two, last] = await Promise.all([
            executor.run(work.pid), executor.run(memory.keepAndReturn, size), executor.run(memory.keepAndReturn, size), executor.run(work.pid),
        ]);
        expect([one.length, two.length, last === first]).toEqual([size, size, false]);
    });
});
