import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool, work_module, WorkerThread} from '../../../../dist/index.js';
import {dump} from '../../../fixtures/dump.js';
import {readAll} from '../../../fixtures/features.js';
import {COUNT, pileUp, View} from '../../../fixtures/handlers.js';
import {
    cleanUpAfterEach, codeOf, describeBoth, failure, Gate, Log, newPool, newWorker, nextTurn, outcome, range, run, tempPath, until, work,
} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

const calling = work_module('../../../fixtures/calling.js', import.meta.url);

const echo = value => value;
const summarize = settled => settled.map(({status, value, reason}) => status === 'fulfilled' ? value : codeOf(reason));

describe('The option host', () => {
    cleanUpAfterEach();

    it('is a TypeError unless it is an object of functions', () => {
        for (const Class of [WorkerThread, ThreadPool]) {
            for (const host of [1, 'echo', true, echo])
                expect(() => new Class({host})).withContext(String(host)).toThrowError(TypeError, /host/);
            for (const value of [1, null, undefined, {}, 'text'])
                expect(() => new Class({host: {echo, culprit: value}})).withContext(String(value)).toThrowError(TypeError, /culprit/);
        }
    });

    it('gives context.host its own enumerable functions, and no others', async () => {
        const host = Object.assign(Object.create({inherited: echo, inheritedNumber: 1}), {first: echo, second: echo});
        Object.defineProperties(host, {hidden: {value: echo}, hiddenNumber: {value: 1}});
        expect(await newWorker({host}).run(calling.names)).toEqual([['first', 'function'], ['second', 'function']]);
        expect(await newWorker({host: {}}).run(calling.names)).toEqual([]);
    });

    it('may have functions of any name', async () => {
        const names = ['__proto__', 'constructor', 'then', 'toString', 'hasOwnProperty', 'length', '', '0', 'a "b"\n\u2029😀'];
        const worker = newWorker({host: Object.fromEntries(names.map(name => [name, value => `${name}: ${value}`]))});
        expect((await worker.run(calling.names)).map(([name]) => name)).toEqual(jasmine.arrayWithExactContents(names));
        expect(summarize(await worker.run(calling.callAll, names.map(name => [name, 1])))).toEqual(names.map(name => `${name}: 1`));
    });

    for (const name of ['inherited', 'hidden', 'constructor', '__proto__']) {
        it(`does not let a worker that sends the name ${name} call anything${longUnless(name === 'inherited')}`, async () => {
            const called = [], from = 'q'.repeat(name.length), mark = tempPath();
            const host = Object.assign(Object.create({inherited: () => called.push('inherited')}), {echo, [from]: () => 'own'});
            Object.defineProperty(host, 'hidden', {value: () => called.push('hidden')});
            const worker = newWorker({host});
            const result = await worker.run(calling.callRenamed, {from, to: name, mark}).catch(() => 'refused');
            // A library that sends numbers in place of names gives the worker nothing to rename.
            expect([result, called]).toEqual([GLib.file_test(mark, GLib.FileTest.EXISTS) ? 'refused' : 'own', []]);
            expect(await worker.run(calling.call, ['echo', 'later'])).toBe('later');
        });
    }
});

describeBoth('A call to the host', make => {
    it('resolves with what the function returns or resolves with, from every kind of plain function', async () => {
        const seen = [];
        const executor = make({host: {echo, later: value => nextTurn().then(() => 2 * value), tell: (...args) => void seen.push(args)}});
        expect(summarize(await executor.run(calling.callAll, [['later', 1], ['echo', 'a'], ['tell', 3]]))).toEqual([2, 'a', undefined]);
        expect(seen).toEqual([[3]]);
        expect(await executor.run_on_each(calling.call, ['echo', 'each'])).toEqual(['each']);
        expect(await readAll(executor.map(calling.call, [['echo', 1], ['later', 2]]))).toEqual([1, 4]);
        expect(await readAll(executor.stream(calling.yieldAnswers, range(3)))).toEqual(range(3));
    });

    it('is answered in setup', async () => {
        const executor = make({setup: calling.keepAnswer, host: {ask: () => 'for setup'}});
        expect(await executor.run(calling.giveKept)).toBe('for setup');
    });

    it('works while no task runs, and counts for neither busy nor the statistics', async () => {
        const folder = tempPath(), told = [];
        run('mkdir', folder);
        const executor = make({setup: calling.watch, user_data: folder, host: {tell: name => void told.push([name, executor.busy])}});
        await executor.run(work.echo);
        await executor.drain_async(null);
        const stats = executor.get_stats();
        let notified = 0;
        executor.connect('notify::busy', () => notified++);
        run('touch', `${folder}/new`);
        await until(() => told.length > 0);
        expect([told, notified, executor.get_stats()]).toEqual([[['new', false]], 0, stats]);
    });
});

describe('A call to the host', () => {
    cleanUpAfterEach();

    it('copies values of every kind and size, both ways [long]', async () => {
        const worker = newWorker({host: {echo}}), cycle = {};
        cycle.self = cycle;
        const values = [
            undefined, null, -0, 2n ** 70n, 'a\0\ud800', cycle, new Map([[1, new Date(5)]]), new GLib.Variant('as', ['a']),
            Gio.File.new_for_path('/a'), new GLib.Bytes(Uint8Array.of(1, 2)), new Uint8Array(5000).fill(200), 'é'.repeat(700_000),
        ];
        for (const [index, value] of values.entries())
            expect(dump(await worker.run(calling.call, ['echo', value])) === dump(value)).withContext(`value ${index}`).toBeTrue();
    });

    it('copies its value at the call [long]', async () => {
        const worker = newWorker({host: {echo}});
        for (const size of [10, 100_000, 2 << 20]) {
            const bytes = await worker.run(calling.changeAfterCall, size);
            expect([bytes.length, bytes.includes(2)]).toEqual([size, false]);
        }
    });

    it('is sent at once, from a function that never lets its main loop run', async () => {
        const told = [], gate = new Gate(), worker = newWorker({host: {tell: value => void told.push(value)}});
        const result = worker.run(calling.tellThenStep, {values: range(3), ...gate.item});
        await until(() => told.length === 3);
        gate.open();
        expect([told, await result]).toEqual([range(3), 'gate']);
    });

    it('arrives in order whatever its size, and before its task\'s result or error', async () => {
        const events = [], worker = newWorker({host: {tell: value => void events.push(value.length)}});
        const lengths = [1, 2_000_000, 2, 50_000, 3], values = lengths.map(length => 'x'.repeat(length));
        await Promise.all([
            worker.run(calling.tellThenStep, {values}).then(() => events.push('result')),
            worker.run(calling.tellThenStep, {values, fail: true}).catch(() => events.push('error')),
        ]);
        expect(events.filter(event => typeof event === 'number')).toEqual([...lengths, ...lengths]);
        expect(events.indexOf('result')).toBeGreaterThanOrEqual(lengths.length);
        expect(events.at(-1)).toBe('error');
    });

    it('gets its answer only when the worker\'s main loop runs [long]', async () => {
        const gate = new Gate(), ask = jasmine.createSpy().and.returnValue('answer');
        const result = newWorker({host: {ask}}).run(calling.askThenStep, gate.item);
        await until(() => ask.calls.any());
        await nextTurn();
        gate.open();
        expect(await result).toEqual([false, 'answer']);
    });

    it('gets its own answer, in whatever order the answers come', async () => {
        const answers = [], worker = newWorker({host: {ask: id => new Promise(resolve => answers.push(() => resolve(-id)))}});
        const results = worker.run(calling.callAll, range(20, 1).map(id => ['ask', id]));
        await until(() => answers.length === 20);
        answers.reverse().forEach(answer => answer());
        expect(summarize(await results)).toEqual(range(20, 1).map(id => -id));
    });

    it('rejects with what the function throws or rejects with, and nothing else fails', async () => {
        const worker = newWorker({host: {
            echo,
            throws() {
                throw Object.assign(new RangeError('too far'), {line: 3});
            },
            rejects: () => Promise.reject(GLib.Error.new_literal(Gio.io_error_quark(), Gio.IOErrorEnum.NOT_FOUND, 'gone')),
        }});
        const [first, thrown, rejected, last] = summarize(await worker.run(calling.callAll, [['echo', 1], ['throws'], ['rejects'], ['echo', 2]]));
        expect([first, thrown instanceof RangeError, thrown.message, thrown.line, rejected, last]).toEqual([1, true, 'too far', 3, 'NOT_FOUND', 2]);
        expect(worker.get_stats()).toEqual(jasmine.objectContaining({succeeded: 1, failed: 0, workers_started: 1}));
    });

    it('rejects with BAD_DATA if its value, its answer or its error cannot be sent, and nothing else fails', async () => {
        const spy = jasmine.createSpy().and.callFake(echo);
        const worker = newWorker({host: {echo: spy, badAnswer: () => ({icon() {}}), badError: () => Promise.reject(echo)}});
        expect(summarize(await worker.run(calling.callWithFunction))).toEqual([1, 'BAD_DATA', 3]);
        expect(spy.calls.allArgs()).toEqual([[1], [3]]);
        expect(summarize(await worker.run(calling.callAll, [['badAnswer'], ['badError'], ['echo', 4]]))).toEqual(['BAD_DATA', 'BAD_DATA', 4]);
        expect((await failure(worker.run(calling.call, ['badAnswer']))).message).toContain('icon');
    });

    it('makes its worker wait for a host that takes none, and is not lost [long]', async () => {
        const told = [], log = new Log(), worker = newWorker({host: {tell: ([id]) => void told.push(id)}}), count = 2000;
        await worker.run(calling.names);
        const done = worker.run(calling.tellMany, {count, length: 10_000, log: log.path});
        await until(() => told.length > 0);
        pileUp(log, count);
        expect(log.entries.length).toBeLessThan(count);
        await done;
        expect(told.join()).toBe(range(count).join());
    });

    it('rejects with BUSY once 100,000 are unanswered, and later ones work [long]', async () => {
        let progress, calls = 0;
        const answer = new Promise(resolve => (progress = resolve)), worker = newWorker({host: {ask: () => ++calls && answer}});
        expect(await worker.run(calling.askMany, 100_005, {progress})).toEqual([['asked', 100_000], ['BUSY', 5]]);
        expect([calls, await worker.run(calling.call, ['ask'])]).toEqual([100_000, 'asked']);
    });

    const SLOW = {'slow functions': build => build, 'functions that are slow after an await': build => async id => build(await id)};
    for (const [title, wrap] of Object.entries(SLOW)) {
        it(`lets the window draw between ${title}`, async () => {
            const view = new View(), log = new Log(), worker = newWorker({host: {tell: wrap(view.build)}});
            await worker.run(calling.names);
            const done = worker.run(calling.tellMany, {count: COUNT, log: log.path});
            pileUp(log);
            await done;
            expect(view.rows).toEqual(range(COUNT));
            expect(view.mostUndrawn).toBeLessThan(COUNT / 5);
        });
    }

    it('counts towards the timeout of a task that waits for its answer', async () => {
        const worker = newWorker({host: {echo, never: () => new Promise(() => {})}});
        await worker.run(calling.names);
        expect(await outcome(worker.run(calling.call, ['never'], {timeout: 100}))).toBe('TIMED_OUT');
        expect(await worker.run(calling.call, ['echo', 'later'])).toBe('later');
    });

    it('lets an endless loop of calls to a slow function time out, long before calls are refused', async () => {
        let calls = 0;
        const worker = newWorker({host: {tell: () => void GLib.usleep(++calls < 5000 ? 1000 : 0)}});
        await worker.run(calling.names);
        expect(await outcome(worker.run(calling.tellForEver, null, {timeout: 300}))).toBe('TIMED_OUT');
        expect(calls).toBeLessThan(5000);
    });

    it('is not lost when a task with a timeout waits behind a long burst of them [long]', async () => {
        const told = [];
        const tell = id => {
            told.push(id);
            GLib.usleep(1000);
        };
        const worker = newWorker({host: {tell}});
        const pid = await worker.run(calling.tellManyLater, 10_000);
        await until(() => told.length > 0);
        expect(await worker.run(work.pid, null, {timeout: 1000})).toBe(pid);
        expect(told).toEqual(range(10_000));
    });

    it('may await a task of the same pool, given a second worker [long]', async () => {
        const pool = newPool({max_threads: 2, host: {ask: () => pool.run(work.pid)}});
        const [asker, other] = await pool.run(calling.askWithPid);
        expect([typeof other, other === asker]).toEqual(['number', false]);
    });

    it('is answered to the worker that made it, and no other', async () => {
        const answers = [], pool = newPool({max_threads: 2, host: {ask: pid => new Promise(resolve => answers.push(() => resolve(pid)))}});
        const results = Promise.all([pool.run(calling.askWithPid), pool.run(calling.askWithPid)]);
        await until(() => answers.length === 2);
        answers.reverse().forEach(answer => answer());
        expect((await results).map(([pid, answer]) => pid === answer)).toEqual([true, true]);
    });
});
