import Gio from 'gi://Gio';

import {generators, readAll} from '../../../fixtures/features.js';
import {block, children, cleanUpAfterEach, describeBoth, Gate, Log, newPool, outcome, range, read, until, work} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

const DONE = {done: true, value: undefined};

/** An endless stream of which one value has been read, and whose function is paused. */
async function paused(executor, options, func = generators.numbers) {
    const log = new Log(), stream = executor.stream(func, {log: log.path}, options);
    await stream.next();
    await until(() => read(log.path).includes('\n1024\n'));
    return {stream, last: () => log.entries.at(-1)};
}

describeBoth('A stream that is left [long]', make => {
    for (const name of ['numbers', 'asyncNumbers']) {
        it(`by break runs the finally of ${name}, and keeps its worker even with kill_on_cancel`, async () => {
            const executor = make(), log = new Log(), pid = await executor.run(work.pid);
            const stream = executor.stream(generators[name], {log: log.path}, {cancellable: new Gio.Cancellable(), kill_on_cancel: true});
            for await (const value of stream) {
                if (value === 5)
                    break;
            }
            expect([await stream.next(), await executor.run(work.pid)]).toEqual([DONE, pid]);
            expect(log.entries.at(-1)).toMatch(/^ended/);
        });

        it(`by cancelling while ${name} is paused drops what is unread, runs the finally, and keeps its worker`, async () => {
            const executor = make(), cancellable = new Gio.Cancellable(), pid = await executor.run(work.pid);
            const {stream, last} = await paused(executor, {cancellable}, generators[name]);
            cancellable.cancel();
            expect([await outcome(stream.next()), await stream.next()]).toEqual(['CANCELLED', DONE]);
            expect([await executor.run(work.pid), last()]).toEqual([pid, 'ended after 1025']);
        });
    }

    for (const [how, ending] of [['return()', DONE], ['cancelling', 'CANCELLED']]) {
        const leave = (stream, cancellable) => ending === DONE ? stream.return() : cancellable.cancel();

        it(`by ${how} while the function blocks ends a read at once, and the function at its next yield`, async () => {
            const executor = make(), cancellable = new Gio.Cancellable(), log = new Log(), gate = new Gate();
            const stream = executor.stream(generators.numbers, {count: 0, after: gate.item, more: 1000, log: log.path}, {cancellable});
            const next = outcome(stream.next());
            await gate.entered();
            await leave(stream, cancellable);
            expect([await next, executor.busy]).toEqual([ending, true]);
            gate.open();
            await executor.drain_async();
            expect(log.entries).toEqual([0, 'ended after 1']);
        });

        it(`by ${how} tells context.cancellable, and the next task waits for an async finally${longUnless(how === 'cancelling')}`, async () => {
            const executor = make(), cancellable = new Gio.Cancellable(), log = new Log();
            const stream = executor.stream(generators.untilCancelled, log.path, {cancellable});
            await stream.next();
            await until(() => log.entries.length > 0);
            await leave(stream, cancellable);
            await executor.run(work.step, log.item('next'));
            expect([log.entries, cancellable.is_cancelled()]).toEqual([['waiting', 'ended', 'next'], ending !== DONE]);
        });

        it(`by ${how} before its first read, or while it waits, never runs${longUnless(how === 'cancelling')}`, async () => {
            const executor = make(), cancellable = new Gio.Cancellable(), log = new Log(), gate = await block(executor);
            const [unread, waiting] = range(2).map(() => executor.stream(generators.numbers, {log: log.path}, {cancellable}));
            const next = outcome(waiting.next());
            await Promise.all([unread, waiting].map(stream => leave(stream, cancellable)));
            expect([await next, await outcome(unread.next()), executor.unprocessed()]).toEqual([ending, ending, 0]);
            gate.open();
            await executor.run(work.echo);
            expect(log.entries).toEqual([]);
        });

        it(`by ${how} after the function has ended drops what is unread`, async () => {
            const executor = make(), cancellable = new Gio.Cancellable(), stream = executor.stream(generators.each, range(5), {cancellable});
            await stream.next();
            await executor.drain_async();
            await leave(stream, cancellable);
            expect([await outcome(stream.next()), await stream.next()]).toEqual([ending, DONE]);
        });
    }

    it('by cancelling rejects a read from an earlier handler of the same cancellable', async () => {
        const cancellable = new Gio.Cancellable();
        let next;
        cancellable.connect(() => (next = outcome(stream.next())));
        const {stream} = await paused(make(), {cancellable});
        cancellable.cancel();
        expect([await next, await stream.next()]).toEqual(['CANCELLED', DONE]);
    });

    it('by cancelling with kill_on_cancel loses its worker', async () => {
        const executor = make(), cancellable = new Gio.Cancellable(), gate = new Gate();
        const values = readAll(executor.stream(generators.numbers, {count: 0, after: gate.item}, {cancellable, kill_on_cancel: true}));
        const pid = await gate.entered();
        cancellable.cancel();
        expect(await values).toEqual(['CANCELLED']);
        expect(await executor.run(work.pid)).not.toBe(pid);
    });

    it('by break is still killed by its timeout, if it never comes to a yield', async () => {
        const executor = make(), gate = new Gate(), pid = await executor.run(generators.pid);
        const stream = executor.stream(generators.numbers, {count: 1, after: gate.item}, {timeout: 1000});
        await stream.next();
        await gate.entered();
        await stream.return();
        expect(await executor.run(work.pid)).not.toBe(pid);
        expect(await stream.next()).toEqual(DONE);
    });

    it('by break does not hear of a finally that throws or crashes', async () => {
        const executor = make();
        for (const item of [{fail: true}, {die: 9}]) {
            const stream = executor.stream(generators.badFinally, item);
            await stream.next();
            await stream.return();
            expect([await executor.run(work.echo, 1), await stream.next()]).toEqual([1, DONE]);
        }
    });
});

describeBoth('The timeout of a stream [long]', make => {
    it('covers a pause, and comes after the values', async () => {
        const executor = make(), pid = await executor.run(generators.pid), stream = executor.stream(generators.numbers, {}, {timeout: 1000});
        await stream.next();
        expect(await executor.run(work.pid)).not.toBe(pid);
        const values = await readAll(stream);
        expect(values).toEqual([...range(Math.max(1, values.length - 1), 1), 'TIMED_OUT']);
    });

    it('is not put off by values', async () => {
        expect((await readAll(make().stream(generators.numbers, {}, {timeout: 200}))).at(-1)).toBe('TIMED_OUT');
    });
});

describeBoth('An open stream', make => {
    it('is cancelled by shutdown_async, which waits for its finally and for no reader', async () => {
        const executor = make(), {stream, last} = await paused(executor);
        const waiting = readAll(executor.stream(generators.numbers, {})), unread = executor.stream(generators.numbers, {});
        await executor.shutdown_async();
        expect([last(), await readAll(stream), await waiting, await readAll(unread)]).toEqual(['ended after 1025', ['CANCELLED'], ['CANCELLED'], ['CLOSED']]);
    });

    it('is killed by shutdown_async if it has kill_on_cancel', async () => {
        const executor = make(), gate = new Gate();
        const values = readAll(executor.stream(generators.numbers, {count: 0, after: gate.item}, {kill_on_cancel: true}));
        await gate.entered();
        await executor.shutdown_async();
        expect(await values).toEqual(['CANCELLED']);
    });

    it('is cancelled by destroy(), with no finally', async () => {
        const executor = make(), {stream, last} = await paused(executor), waiting = readAll(executor.stream(generators.numbers, {}));
        executor.destroy();
        expect([await readAll(stream), await waiting]).toEqual([['CANCELLED'], ['CANCELLED']]);
        await until(() => children().length === 0);
        expect(last()).toBe(1024);
    });

    it('can be shut down or destroyed by its reader', async () => {
        for (const method of ['shutdown_async', 'destroy']) {
            const executor = make(), stream = executor.stream(generators.numbers, {size: 100_000});
            await stream.next();
            await executor[method]();
            expect(await readAll(stream)).toEqual(['CANCELLED']);
        }
    });

    it('keeps its values through a shutdown if its function had ended', async () => {
        const executor = make(), stream = executor.stream(generators.each, range(5));
        await stream.next();
        await executor.drain_async();
        await executor.shutdown_async();
        expect(await readAll(stream)).toEqual(range(4, 1));
    });
});

describe('An open stream of a pool [long]', () => {
    cleanUpAfterEach();

    for (const [immediate, wait] of [[false, false], [false, true], [true, false], [true, true]]) {
        it(`is cancelled by free(${immediate}, ${wait})${longUnless(immediate && wait)}`, async () => {
            const pool = newPool({max_threads: 1}), {stream, last} = await paused(pool);
            const waiting = readAll(pool.stream(generators.numbers, {})), task = outcome(pool.run(work.echo, 'ran'));
            pool.free(immediate, wait);
            if (!wait)
                await pool.drain_async();
            expect([last(), await readAll(stream), await waiting]).toEqual(['ended after 1025', ['CANCELLED'], ['CANCELLED']]);
            expect(await task).toBe(immediate ? 'CANCELLED' : 'ran');
        });
    }

    it('holds up no other worker while it is paused, and outlasts a limit of 0', async () => {
        const pool = newPool({max_threads: 2}), stream = pool.stream(generators.numbers, {count: 3000});
        await stream.next();
        expect(await Promise.all(range(100).map(n => pool.run(work.echo, n)))).toEqual(range(100));
        pool.set_max_threads(0);
        expect(await readAll(stream)).toEqual(range(2999, 1));
    });

    it('can feed map, given a second worker [long]', async () => {
        const pool = newPool({max_threads: 2});
        expect(await readAll(pool.map(work.echo, pool.stream(generators.numbers, {count: 2000})))).toEqual(range(2000));
    });
});
