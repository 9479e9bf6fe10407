import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {readAll} from '../../../fixtures/features.js';
import {block, cleanUpAfterEach, codeOf, describeBoth, Gate, Log, newPool, outcome, range, until, work} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

const fulfilled = (value, item) => ({status: 'fulfilled', value, item});

/** A result's value, or the name of its reason. */
const ending = result => result.status === 'fulfilled' ? result.value : codeOf(result.reason);

for (const ordered of [true, false]) {
    const options = {settled: true, ordered};

    describeBoth(`A settled map with ordered: ${ordered}${longUnless(ordered)}`, make => {
        it('yields a status, a value or a reason, and the caller\'s own item', async () => {
            const items = [{id: 0}, {id: 1, fail: true}, {}], results = await readAll(make().map(work.step, items, options));
            expect(results).toEqual([
                fulfilled(0, items[0]), {status: 'rejected', reason: new RangeError('item 1 failed'), item: items[1]}, fulfilled(undefined, items[2]),
            ]);
            expect(results[1].reason).toBeInstanceOf(RangeError);
            results.forEach((result, i) => expect(result.item).toBe(items[i]));
        });

        it('takes primitives, equal items, an async input and an empty one', async () => {
            const executor = make(), items = [0, 0, null, undefined, ''];
            async function* input() {
                yield* items;
            }
            expect(await readAll(executor.map(work.echo, input(), options))).toEqual(items.map(item => fulfilled(item, item)));
            expect(await readAll(executor.map(work.echo, [], options))).toEqual([]);
        });

        for (const [how, makeBad, code] of [
            ['crashes', () => ({die: 9}), 'CRASHED'], ['times out', () => new Gate().item, 'TIMED_OUT'], ['cannot be sent', () => ({icon() {}}), 'BAD_DATA'],
        ]) {
            it(`goes on after an item that ${how}, and runs each other once`, async () => {
                const log = new Log(), bad = makeBad(), items = [log.item(0), bad, ...range(40, 1).map(id => log.item(id))];
                const results = await readAll(make().map(work.step, items, {...options, timeout: code === 'TIMED_OUT' ? 1500 : Infinity}));
                expect(results.filter(({item}) => item === bad).map(ending)).toEqual([code]);
                expect(results.filter(({item}) => item !== bad).map(ending)).toEqual(range(41));
                expect(log.entries).toEqual(range(41));
                if (ordered)
                    expect(results[1].item).toBe(bad);
            });
        }

        it('goes on after more failures than it reads ahead', async () => {
            const executor = make(), unsendable = range(100).map(() => () => {});
            expect((await readAll(executor.map(work.echo, [...unsendable, 1], options))).map(ending)).toEqual([...unsendable.map(() => 'BAD_DATA'), 1]);
            expect((await readAll(executor.map(work.makeFunction, range(40), options))).map(ending)).toEqual(range(40).map(() => 'BAD_DATA'));
        });

        it('takes whatever the function throws for that item\'s reason, CANCELLED and CLOSED too', async () => {
            const errors = ['CANCELLED', 'CLOSED'].map(name => GLib.Error.new_literal(Gio.io_error_quark(), Gio.IOErrorEnum[name], name));
            const results = await readAll(make().map(work.throwIt, [...errors, undefined, null, 0], options));
            expect(results.map(result => [result.status, ending(result)]))
                .toEqual(['CANCELLED', 'CLOSED', undefined, null, 0].map(reason => ['rejected', reason]));
        });

        it('throws when it is cancelled, and the waiting items never run', async () => {
            const log = new Log(), gate = new Gate(), cancellable = new Gio.Cancellable(), executor = make();
            const results = executor.map(work.step, [{id: 0}, gate.item, log.item(2)], {...options, cancellable});
            expect(ending((await results.next()).value)).toBe(0);
            await gate.entered();
            const rest = readAll(results);
            cancellable.cancel();
            expect(await rest).toEqual(['CANCELLED']);
            gate.open();
            await executor.drain_async();
            expect(log.entries).toEqual([]);
            expect(await readAll(executor.map(work.echo, [1], {...options, cancellable}))).toEqual(['CANCELLED']);
        });

        it('throws on a pool that is closed', async () => {
            const executor = make();
            await executor.shutdown_async();
            expect(await readAll(executor.map(work.echo, [1, 2], options))).toEqual(['CLOSED']);
        });

        for (const method of ['shutdown_async', 'destroy']) {
            it(`throws if ${method} drops its items, even if it has read them all`, async () => {
                const executor = make(), gate = await block(executor), results = readAll(executor.map(work.echo, [1, 2], options));
                await until(() => executor.unprocessed() === 2);
                const closed = executor[method]();
                expect(await results).toEqual([jasmine.stringMatching(/^(CANCELLED|CLOSED)$/)]);
                gate.open();
                await closed;
            });
        }

        it('throws an error from the input, sync or async', async () => {
            const executor = make(), error = new RangeError('bad input');
            function* input() {
                yield 1;
                throw error;
            }
            async function* asyncInput() {
                yield* input();
            }
            for (const items of [input(), asyncInput()]) {
                const results = await readAll(executor.map(work.echo, items, options));
                expect(results.pop()).toBe(error);
                expect(results).toEqual([fulfilled(1, 1)].slice(0, results.length));
            }
        });

        it('reads only a bounded way into an endless input that fails, and closes it at a break', async () => {
            let read = 0, isClosed = false, count = 0;
            function* input() {
                try {
                    for (;; read++)
                        yield {icon() {}};
                } finally {
                    isClosed = true;
                }
            }
            for await (const {status} of make().map(work.echo, input(), options)) {
                expect(status).toBe('rejected');
                if (++count === 3)
                    break;
            }
            await until(() => isClosed);
            expect(read).toBeLessThan(40);
        });
    });
}

describe('The option settled', () => {
    cleanUpAfterEach();

    it('keeps input order by default, though a later item fails first', async () => {
        const gate = new Gate(), log = new Log(), pool = newPool({max_threads: 2});
        const results = readAll(pool.map(work.step, [gate.item, {id: 1, fail: true}, log.item(2)], {settled: true}));
        await until(() => log.entries.length === 1);
        gate.open();
        expect((await results).map(ending)).toEqual(['gate', jasmine.any(RangeError), 2]);
    });

    it('with ordered: false yields a failure, and what follows it, while an earlier item runs', async () => {
        const gate = new Gate(), items = [gate.item, {id: 1, fail: true}, {id: 2}];
        const results = newPool({max_threads: 2}).map(work.step, items, {settled: true, ordered: false});
        expect([(await results.next()).value.item, (await results.next()).value.item]).toEqual([items[1], items[2]]);
        gate.open();
        expect(await readAll(results)).toEqual([fulfilled('gate', gate.item)]);
    });

    it('of false or undefined gives plain results, and ends at the first error', async () => {
        const pool = newPool({max_threads: 1});
        for (const settled of [false, undefined])
            expect(await readAll(pool.map(work.step, [{id: 0}, {fail: true}, {id: 2}], {settled}))).toEqual([0, jasmine.any(RangeError)]);
    });

    it('must be a boolean, and is only for map', async () => {
        const pool = newPool();
        for (const settled of [1, 'yes', {}])
            expect(() => pool.map(work.echo, [], {settled})).toThrowError(TypeError, /settled/);
        expect(await outcome(pool.run(work.echo, 1, {settled: true}))).toBeInstanceOf(TypeError);
    });
});
