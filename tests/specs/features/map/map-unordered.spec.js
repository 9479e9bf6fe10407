import Gio from 'gi://Gio';

import {readAll} from '../../../fixtures/features.js';
import {cleanUpAfterEach, describeBoth, Gate, Log, newPool, range, until, work} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

const UNORDERED = {ordered: false};

async function* slowly(items) {
    yield* items;
}

describeBoth('map with ordered: false [long]', make => {
    it('gives every result once', async () => {
        const executor = make();
        for (const [input, results] of [[range(200), range(200)], [slowly(range(200)), range(200)], [[], []]])
            expect(await readAll(executor.map(work.echo, input, UNORDERED))).toEqual(results);
    });

    it('reads a bounded way ahead, and closes its input on break', async () => {
        const executor = make();
        let read = 0, isClosed = false;
        const results = executor.map(work.echo, (function* () {
            try {
                for (;;)
                    yield read++;
            } finally {
                isClosed = true;
            }
        })(), UNORDERED);
        await results.next();
        await executor.drain_async();
        await results.return();
        expect([read, isClosed]).toEqual([32, true]);
    });

    it('throws an error of its input after the results', async () => {
        const input = (function* () {
            yield* range(3);
            throw 'no more';
        })();
        expect(await readAll(make().map(work.echo, input, UNORDERED))).toEqual([0, 1, 2, 'no more']);
    });

    it('is the only method with that option, which is a boolean', async () => {
        const executor = make();
        for (const ordered of [0, 'no', null])
            expect(() => executor.map(work.echo, [], {ordered})).toThrowError(TypeError, /ordered/);
        await expectAsync(executor.run(work.echo, 1, UNORDERED)).toBeRejectedWithError(TypeError, /ordered/);
    });
});

describe('map with ordered: false on two workers', () => {
    cleanUpAfterEach();

    for (const [name, wrap] of [['an array', items => items], ['an async input', slowly]]) {
        it(`lets any number of items of ${name} pass a slow one${longUnless(name === 'an array')}`, async () => {
            const gate = new Gate(), seen = [];
            for await (const id of newPool({max_threads: 2}).map(work.step, wrap([gate.item, ...range(200).map(id => ({id}))]), UNORDERED)) {
                if (seen.push(id) === 200)
                    gate.open();
            }
            expect(seen).toEqual([...range(200), 'gate']);
        });
    }

    it('keeps the order of finishing for a reader who comes late', async () => {
        const pool = newPool({max_threads: 2}), gate = new Gate(), last = new Gate();
        const results = pool.map(work.step, [gate.item, {id: 1}, {id: 2}, {id: 3}, {...last.item, id: 4}], UNORDERED);
        expect((await results.next()).value).toBe(1);
        await last.entered();
        const behind = pool.run(work.echo);
        last.open();
        await behind;
        gate.open();
        await pool.drain_async();
        expect(await readAll(results)).toEqual([2, 3, 4, 'gate']);
    });

    it('throws an error without waiting for a slow item, and cancels the rest', async () => {
        const pool = newPool({max_threads: 2}), gate = new Gate(), log = new Log();
        const items = [gate.item, {id: 1}, {id: 2, die: 9}, gate.item, ...range(50).map(id => log.item(id))];
        expect(await readAll(pool.map(work.step, items, UNORDERED))).toEqual([1, 'CRASHED']);
        gate.open();
        await pool.drain_async();
        expect(log.entries).toEqual([]);
    });

    it('can be cancelled', async () => {
        const gate = new Gate(), cancellable = new Gio.Cancellable();
        const results = readAll(newPool({max_threads: 2}).map(work.step, [gate.item, gate.item, {id: 1}], {...UNORDERED, cancellable}));
        await until(() => gate.pids.length === 2);
        cancellable.cancel();
        expect(await results).toEqual(['CANCELLED']);
    });
});
