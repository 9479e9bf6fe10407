import GLib from 'gi://GLib';

import {ThreadPool} from '../../../../dist/index.js';
import {generators, outlast, SETUP} from '../../../fixtures/features.js';
import {
    block, children, cleanUpAfterEach, describeBoth, failure, Gate, newPool, newWorker, outcome, range, until, work,
} from '../../../fixtures/helpers.js';
import {bringUp, changes, History, sorted, startPool} from './history.js';

describeBoth('run_on_each', make => {
    async function start(history = new History()) {
        const executor = make(history.options());
        await bringUp(executor);
        return executor;
    }

    it('runs a plain function once, async or not, with or without data, and resolves with an array', async () => {
        const executor = await start();
        expect(await executor.run_on_each(work.countCalls)).toEqual([1]);
        expect(await executor.run_on_each(work.later, new Set([new Date(5)]))).toEqual([new Set([new Date(5)])]);
        expect(await executor.run_on_each(work.echo, [1, 2], {})).toEqual([[1, 2]]);
        expect(await executor.run_on_each(work.echo)).toEqual([undefined]);
        expect(await executor.run(work.countCalls)).toBe(2);
    });

    it('gives the function a context with its worker\'s user_data, and a progress that goes nowhere', async () => {
        const history = new History(), executor = await start(history);
        expect(await executor.run_on_each(work.userData)).toEqual([{log: history.path, ids: []}]);
        expect(await executor.run_on_each(work.report, [1, 2])).toEqual(['done']);
    });

    it('copies the data at the call', async () => {
        const executor = await start(), gate = await block(executor), small = [1], large = new Uint8Array(1 << 20).fill(3);
        const calls = [small, large].map(data => executor.run_on_each(work.echo, data));
        small.push(2);
        large.fill(4);
        gate.open();
        const [[smallCopy], [largeCopy]] = await Promise.all(calls);
        expect([smallCopy, largeCopy.length, largeCopy.at(-1)]).toEqual([[1], 1 << 20, 3]);
    });

    it('rejects with BAD_DATA for data that cannot be sent, and no worker runs it or is replaced', async () => {
        const history = new History(), executor = await start(history);
        expect(await outcome(executor.run_on_each(changes.add, {id: 1, icon() {}}))).toBe('BAD_DATA');
        expect([await executor.run(changes.getIds), history.byWorker]).toEqual([[], [SETUP]]);
    });

    it('rejects a wrong argument, and never throws', async () => {
        const history = new History(), executor = await start(history), item = {id: 1};
        for (const func of [undefined, 'add', () => {}])
            await expectAsync(executor.run_on_each(func, item)).toBeRejectedWithError(TypeError, /func/);
        await expectAsync(executor.run_on_each(changes.add, item, 5)).toBeRejectedWithError(TypeError, /options/);
        await expectAsync(executor.run_on_each(changes.add, item, {cancellable: {}})).toBeRejectedWithError(TypeError, /cancellable/);
        await expectAsync(executor.run_on_each(changes.add, item, {timeout: '5'})).toBeRejectedWithError(TypeError, /timeout/);
        await expectAsync(executor.run_on_each(changes.add, item, {timeout: 0})).toBeRejectedWithError(RangeError, /timeout/);
        expect([await executor.run(changes.getIds), history.byWorker]).toEqual([[], [SETUP]]);
    });

    it('has no options but timeout and cancellable', async () => {
        const executor = await start();
        for (const [name, value] of Object.entries({priority: 1, progress() {}, kill_on_cancel: true, ordered: false}))
            await expectAsync(executor.run_on_each(work.echo, 1, {[name]: value})).toBeRejectedWithError(TypeError, new RegExp(name));
        expect(await executor.run_on_each(work.echo, 1, {timeout: Infinity, cancellable: null})).toEqual([1]);
    });

    it('rejects a generator with a TypeError', async () => {
        const executor = await start();
        expect(await failure(executor.run_on_each(generators.each, [1]))).toBeInstanceOf(TypeError);
    });
});

describe('The workers that run_on_each reaches', () => {
    cleanUpAfterEach();

    it('are all of a pool\'s, idle or busy, once each', async () => {
        const history = new History(), {pool, pids} = await startPool(history, 3), gate = await block(pool);
        const call = history.add(pool, {id: 1});
        await until(() => history.count(1) === 2);
        gate.open();
        expect(sorted(await call)).toEqual(sorted(pids));
        expect(history.byWorker).toEqual(range(3).map(() => [...SETUP, 1]));
    });

    it('each get all of large data, and can each send a large result', async () => {
        const {pool} = await startPool(new History(), 3);
        const bytes = new Uint8Array(3 << 20).fill(5), text = 'é'.repeat(200_000), mapped = new GLib.Bytes(bytes);
        const copies = await pool.run_on_each(work.echo, {bytes, text, mapped});
        expect(copies.map(copy => [copy.bytes.length, copy.bytes.at(-1), copy.text === text, copy.mapped.equal(mapped)]))
            .toEqual(range(3).map(() => [3 << 20, 5, true, true]));
    });

    it('include a WorkerThread\'s that has only just been started', async () => {
        const history = new History(), worker = newWorker(history.options());
        expect((await history.add(worker, {id: 1})).length).toBe(1);
        expect([await worker.run(changes.getIds), history.byWorker]).toEqual([[1], [[...SETUP, 1]]]);
    });

    it('include an exclusive pool\'s that have only just been started', async () => {
        const pool = newPool({max_threads: 3, exclusive: true});
        expect(await pool.run_on_each(work.countCalls)).toEqual([1, 1, 1]);
    });

    it('are none in a pool that has none, and it starts none', async () => {
        for (const options of [{}, new History().options(), {max_threads: 0, exclusive: true}]) {
            const pool = newPool(options);
            expect([await pool.run_on_each(work.echo, 1), pool.get_num_threads(), pool.busy, children()]).toEqual([[], 0, false, []]);
        }
    });

    it('are none in a frozen pool with waiting tasks, which get the change through user_data', async () => {
        const history = new History(), pool = newPool({...history.options(), max_threads: 0}), waiting = pool.run(changes.getIds);
        expect(await history.add(pool, {id: 1})).toEqual([]);
        pool.set_max_threads(1);
        expect([await waiting, history.byWorker]).toEqual([[1], [SETUP]]);
    });

    it('do not include one that starts later, even while the call waits', async () => {
        const history = new History(), pool = newPool({...history.options(), max_threads: 2}), gate = await block(pool);
        const call = history.add(pool, {id: 1});
        expect(pool.get_num_threads()).toBe(1);
        expect(await pool.run(changes.getIds)).toEqual([1]);
        gate.open();
        expect([await call, history.byWorker]).toEqual([[gate.pid], [[...SETUP, 1], SETUP]]);
    });

    it('do not include those that a shared pool has let become unused', async () => {
        const pool = newPool(), pid = await pool.run(work.pid);
        await until(() => ThreadPool.get_num_unused_threads() === 1);
        expect([await pool.run_on_each(work.countCalls), ThreadPool.get_num_unused_threads()]).toEqual([[], 1]);
        expect(await Promise.all([pool.run(work.countCalls), pool.run_on_each(work.pid)])).toEqual([1, [pid]]);
    });

    it('do not become unused while they run it', async () => {
        const pool = newPool({max_threads: 1}), first = await block(pool), gate = new Gate(), call = pool.run_on_each(work.step, gate.item);
        first.open();
        await gate.entered();
        await outlast(700);
        expect([pool.get_num_threads(), ThreadPool.get_num_unused_threads()]).toEqual([1, 0]);
        gate.open();
        expect(await call).toEqual(['gate']);
    });

    it('can go on to another pool, and run its tasks and calls', async () => {
        const results = [];
        for (const calls of [3, 0, 1]) {
            const pool = newPool({max_threads: 1}), gate = await block(pool);
            const all = Promise.all([...range(calls).map(() => pool.run_on_each(work.countCalls)), pool.run(work.countCalls)]);
            gate.open();
            results.push(await all);
            await pool.shutdown_async();
        }
        expect(results).toEqual([[[1], [2], [3], 4], [5], [[6], 7]]);
    });
});
