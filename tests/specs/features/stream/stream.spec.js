import GLib from 'gi://GLib';

import {generators, readAll} from '../../../fixtures/features.js';
import {block, describeBoth, failure, Gate, Log, nextTurn, outcome, queue, range, until, work} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

const DONE = {done: true, value: undefined};
const MIB = 1 << 20;

describeBoth('stream', make => {
    for (const name of ['numbers', 'asyncNumbers']) {
        it(`gives every value of ${name} in order, and then stays done${longUnless(name === 'numbers')}`, async () => {
            const executor = make(), stream = executor.stream(generators[name], {count: 5000});
            expect(await readAll(stream)).toEqual(range(5000));
            expect([await stream.next(), executor.busy]).toEqual([DONE, false]);
            expect(await readAll(executor.stream(generators[name], {count: 0}))).toEqual([]);
        });

        it(`throws an error of ${name} once, after the values`, async () => {
            const executor = make(), stream = executor.stream(generators[name], {count: 500, after: {id: 7, fail: true}});
            await stream.next();
            await executor.drain_async();
            const values = await readAll(stream), error = values.pop();
            expect([values, error instanceof RangeError, error.message]).toEqual([range(499, 1), true, 'item 7 failed']);
            expect(error.stack).toContain('generators.js');
            expect(await stream.next()).toEqual(DONE);
        });
    }

    it('carries what run carries, and drops the return value', async () => {
        const values = [undefined, null, NaN, 1n, 'é\0', new Map([[1, new Date(5)]]), new Error('a value'), Uint8Array.of(1), 'x'.repeat(100_000), 0];
        expect(await readAll(make().stream(generators.each, values))).toEqual(values);
    });

    it('starts nothing until it is read, and has copied its data by then', async () => {
        const executor = make(), log = new Log(), bytes = new Uint8Array(MIB);
        executor.stream(generators.numbers, {log: log.path});
        const stream = executor.stream(generators.each, [bytes]);
        bytes.fill(1);
        expect([executor.busy, executor.unprocessed()]).toEqual([false, 0]);
        expect((await readAll(stream)).map(value => value.at(-1))).toEqual([0]);
        await executor.shutdown_async();
        expect(log.entries).toEqual([]);
    });

    it('copies each value at its yield', async () => {
        const executor = make();
        for (const size of [1, MIB]) {
            const boxes = await readAll(executor.stream(generators.reuse, size));
            expect(boxes.map(({round, bytes}) => [round, bytes.at(-1)])).toEqual([[0, 0], [1, 1], [2, 2]]);
        }
    });

    it('delivers values while the function blocks', async () => {
        const gate = new Gate(), stream = make().stream(generators.numbers, {count: 3, after: gate.item, more: 1});
        for (const value of range(3))
            expect(await stream.next()).toEqual({done: false, value});
        gate.open();
        expect(await readAll(stream)).toEqual([3]);
    });

    it('throws a crash after the values, small or large, and runs the next task', async () => {
        const executor = make();
        for (const [count, size] of [[900, 1], [3, MIB]]) {
            const stream = readAll(executor.stream(generators.numbers, {count, size, after: {die: 9}})), next = executor.run(work.echo, 1);
            expect((await stream).map(value => value === 'CRASHED' ? value : value[0])).toEqual([...range(count).map(n => n % 256), 'CRASHED']);
            expect(await next).toBe(1);
        }
    });

    it('keeps the domain and code of a GLib.Error', async () => {
        const [value, error] = await readAll(make().stream(generators.lookupError));
        expect([value, error.matches(GLib.FileError, GLib.FileError.NOENT)]).toEqual([0, true]);
    });

    for (const [what, size, room] of [['1,024 values', 0, 1024], ['4 MiB', MIB, 4], ['one larger value', 20 * MIB, 1]]) {
        it(`pauses with ${what} unread, and makes one more for each read${longUnless(size === MIB)}`, async () => {
            const executor = make(), log = new Log(), stream = executor.stream(generators.numbers, {size, log: log.path});
            for (const read of [1, 2, 3]) {
                await stream.next();
                await until(() => log.entries.length >= room + read);
            }
            await stream.return();
            await executor.drain_async();
            expect(log.entries.at(-1)).toBe(`ended after ${room + 3}`);
        });
    }

    it('loses nothing to a slow reader [long]', async () => {
        const executor = make();
        for (const [count, size] of [[2500, 1], [300, 40_000], [3, 9 * MIB]]) {
            const seen = [];
            for await (const bytes of executor.stream(generators.numbers, {count, size})) {
                seen.push([bytes.length, bytes.at(-1)]);
                await nextTurn();
            }
            expect(seen).toEqual(range(count).map(n => [size, n % 256]));
        }
    });

    it('gives each value to one of two readers', async () => {
        const stream = make().stream(generators.numbers, {count: 3000});
        const [a, b] = await Promise.all([readAll(stream), readAll(stream)]);
        expect([...a, ...b].sort((x, y) => x - y)).toEqual(range(3000));
        expect(Math.min(a.length, b.length)).toBeGreaterThan(0);
    });

    it('serves overlapping reads in turn, and gives an error to one', async () => {
        const stream = make().stream(generators.numbers, {count: 2, after: {die: 9}});
        expect(await Promise.all(range(4).map(() => outcome(stream.next())))).toEqual([{done: false, value: 0}, {done: false, value: 1}, 'CRASHED', DONE]);
    });

    it('fails at a value that cannot be sent, ends the generator, and keeps the worker', async () => {
        const executor = make(), log = new Log(), pid = await executor.run(work.pid), stream = executor.stream(generators.unsendable, log.path);
        expect((await stream.next()).value).toBe(0);
        expect((await failure(stream.next())).message).toContain('value.rows[0].icon');
        expect([log.entries, await executor.run(work.pid)]).toEqual([['ended'], pid]);
    });

    it('reports bad data, a missing export and a full queue at the first read', async () => {
        const executor = make({max_queued: 1});
        expect(await readAll(executor.stream(generators.each, [Symbol()]))).toEqual(['BAD_DATA']);
        expect(await readAll(executor.stream(generators.missing))).toEqual(['LOAD_FAILED']);
        const gate = await block(executor), waiting = executor.run(work.echo);
        expect(await readAll(executor.stream(generators.each, [1]))).toEqual(['BUSY']);
        gate.open();
        await waiting;
    });

    it('is one task, which takes its place by priority at the first read', async () => {
        const executor = make(), log = new Log(), gate = await block(executor);
        const late = executor.stream(generators.numbers, {count: 0, after: log.item('late')});
        const all = [
            executor.run(work.step, log.item('run')), readAll(late),
            readAll(executor.stream(generators.numbers, {count: 2000, after: log.item('urgent')}, {priority: -1})),
        ];
        expect(executor.unprocessed()).toBe(3);
        gate.open();
        await Promise.all(all);
        expect(log.entries).toEqual(['urgent', 'run', 'late']);
    });

    it('has progress and user_data', async () => {
        const progress = jasmine.createSpy();
        expect(await readAll(make({user_data: {a: 1}}).stream(generators.withContext, null, {progress}))).toEqual([{a: 1}]);
        expect(progress.calls.allArgs()).toEqual([['started']]);
    });

    it('names the right method for a function of the other kind', async () => {
        const executor = make();
        for (const func of [generators.numbers, generators.asyncNumbers]) {
            expect((await failure(executor.run(func, {}))).message).toContain('give it to stream()');
            expect((await failure(executor.map(func, [{}]).next())).message).toContain('give it to stream()');
            expect((await failure(queue(executor, func, {}))).message).toContain('give it to stream()');
        }
        for (const [func, data] of [[work.echo, [1]], [work.echo, null], [work.later, 'text']])
            expect((await failure(executor.stream(func, data).next())).message).toContain('give it to run()');
    });

    it('throws at once for a wrong argument', () => {
        const executor = make();
        expect(() => executor.stream(function* () {})).toThrowError(TypeError, /func/);
        expect(() => executor.stream(generators.each, [], {ordered: false})).toThrowError(TypeError, /ordered/);
        expect(() => executor.stream(generators.each, [], {timeout: 0})).toThrowError(RangeError, /timeout/);
        expect(() => executor.stream(generators.each, [], {cancellable: {}})).toThrowError(TypeError, /cancellable/);
    });
});
