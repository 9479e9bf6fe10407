import GLib from 'gi://GLib';

import {cleanUpAfterEach, codeOf, failure, newPool, newWorker, range, work} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {nest} from '../../fixtures/work.js';

const MiB = 1 << 20;

describe('Limits [long]', () => {
    cleanUpAfterEach();

    for (const kind of ['array', 'object', 'map', 'tagged array', 'error']) {
        it(`allow 1,000 levels of ${kind}s, and refuse more, both ways${longUnless(kind === 'array')}`, async () => {
            const worker = newWorker();
            let depth = 0;
            for (let value = await worker.run(work.echo, nest([kind, 1000])); value; value = value[0] ?? value.get?.(0))
                depth++;
            expect(depth).toBe(1000);

            for (const levels of [1001, 20_000]) {
                for (const attempt of [worker.run(work.echo, nest([kind, levels])), worker.run(work.nest, [kind, levels])]) {
                    const error = await failure(attempt);
                    expect([codeOf(error), error.message]).toEqual(['BAD_DATA', jasmine.stringMatching(/^.{0,400}1000 levels of nesting$/)]);
                }
            }
        });
    }

    it('refuse a message over 512 MiB, in one piece or in many, both ways [long]', async () => {
        const worker = newWorker();
        const text = 'x'.repeat(MiB);
        const attempts = [
            worker.run(work.length, new Uint8Array(513 * MiB)), worker.run(work.length, range(513).map(() => new ArrayBuffer(MiB))),
            worker.run(work.length, new Array(100_000).fill(text)), worker.run(work.makeZeros, 513 * MiB),
        ];
        for (const error of await Promise.all(attempts.map(failure)))
            expect([codeOf(error), error.message]).toEqual(['BAD_DATA', jasmine.stringMatching(/limit of 512 MiB/)]);
        expect(await worker.run(work.echo, 1)).toBe(1);
    });

    it('allow a message just under 512 MiB [long]', async () => {
        expect(await newWorker().run(work.length, new Uint8Array(511 * MiB))).toBe(511 * MiB);
    });

    it('send a value that is shared many times only once', async () => {
        let tree = [];
        for (let i = 0; i < 100; i++)
            tree = [tree, tree];
        const [left, right] = await newWorker().run(work.echo, tree);
        expect(left === right).toBe(true);
    });

    for (const max_threads of [1, 2]) {
        it(`never deadlock with large messages in both directions, on ${max_threads}${longUnless(max_threads === 2)} [whole]`, async () => {
            const pool = newPool({max_threads});
            const makers = [
                () => 'é'.repeat(30_000), () => 'x'.repeat(2 * MiB), () => new Uint8Array(4 * MiB), () => new GLib.Bytes(new Uint8Array(2 * MiB)),
                () => range(12).map(() => new Uint8Array(MiB)),
            ];
            const size = value => (value.toArray?.() ?? value).length;
            const sent = range(40).map(i => makers[i % makers.length]());
            let reports = 0;
            const flood = pool.run(work.report, range(200).map(() => 'y'.repeat(20_000)), {progress: () => reports++});
            expect((await Promise.all(sent.map(data => pool.run(work.echo, data)))).map(size)).toEqual(sent.map(size));
            expect([await flood, reports]).toEqual(['done', 200]);
        });
    }
});
