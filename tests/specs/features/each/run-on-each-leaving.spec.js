import {SETUP, TEARDOWN} from '../../../fixtures/features.js';
import {
    block, children, cleanUpAfterEach, describeBoth, Gate, kill, newPool, nextTurn, outcome, until, work,
} from '../../../fixtures/helpers.js';
import {bringUp, changes, History, startPool} from './history.js';

const teardownWith = (...ids) => [`teardown with [${ids}]`, ...TEARDOWN];

describeBoth('A worker that does not get to run_on_each [long]', make => {
    it('is left out if it dies in a task, and its replacement has the change once', async () => {
        const history = new History(), executor = make(history.options()), gate = await block(executor);
        const calls = [1, 2].map(id => history.add(executor, {id})), later = executor.run(changes.getIds);
        kill(gate.pid);
        expect([await gate.done, await Promise.all(calls), await later]).toEqual(['CRASHED', [[], []], [1, 2]]);
        expect(history.byWorker).toEqual([SETUP, SETUP]);
    });

    it('is left out if it dies while idle, before the host has noticed', async () => {
        const history = new History(), executor = make(history.options()), [pid] = await bringUp(executor);
        kill(pid, 'STOP');
        const call = history.add(executor, {id: 1});
        kill(pid);
        expect([await call, await executor.run(changes.getIds), history.count(1)]).toEqual([[], [1], 0]);
    });

    it('is left out if its task times out', async () => {
        const history = new History(), executor = make(history.options());
        await bringUp(executor);
        const gate = new Gate(), task = outcome(executor.run(work.step, gate.item, {timeout: 1000}));
        await Promise.race([gate.entered(), task]);
        const call = history.add(executor, {id: 1});
        expect([await task, await call, await executor.run(changes.getIds)]).toEqual(['TIMED_OUT', [], [1]]);
    });

    it('is left out if its setup throws', async () => {
        const history = new History(), gate = new Gate(), more = {setup: {...gate.item, fail: true}}, executor = make(history.options(more));
        const task = outcome(executor.run(work.echo));
        await gate.entered();
        const call = history.add(executor, {id: 1});
        gate.open();
        expect([await task, await call]).toEqual(['LOAD_FAILED', []]);
        delete more.setup;
        expect([await executor.run(changes.getIds), history.count(1)]).toEqual([[1], 0]);
    });

    it('is left out if it dies in setup, and the next attempt has the change once', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options({setup: gate.item})), task = executor.run(changes.getIds);
        const pid = await gate.entered(), call = history.add(executor, {id: 1});
        kill(pid);
        await gate.entered(2);
        gate.open();
        expect([await call, await task, history.byWorker]).toEqual([[], [1], [['setup'], SETUP]]);
    });

    it('is left out if it is already in teardown', async () => {
        const history = new History(), gate = new Gate(), executor = make({...history.options({teardown: gate.item}), max_tasks: 1});
        await Promise.all([executor.run(work.echo), gate.entered()]);
        const call = history.add(executor, {id: 1}), later = executor.run(changes.getIds);
        gate.open();
        expect([await call, await later, history.byWorker[0]]).toEqual([[], [1], [...SETUP, ...teardownWith()]]);
    });

    it('is left out if its task was its last, and its teardown runs without the change', async () => {
        const history = new History(), executor = make({...history.options(), max_tasks: 1}), gate = await block(executor);
        const call = history.add(executor, {id: 1}), later = executor.run(changes.getIds);
        gate.open();
        expect([await call, await later, history.byWorker[0]]).toEqual([[], [1], [...SETUP, ...teardownWith()]]);
    });

    it('is left out by shutdown_async, and its teardown runs without the change', async () => {
        const history = new History(), executor = make(history.options()), gate = await block(executor), call = history.add(executor, {id: 1});
        await nextTurn();
        const shutdown = executor.shutdown_async();
        await nextTurn();
        gate.open();
        await shutdown;
        expect([await gate.done, await call, history.events, children()]).toEqual(['gate', [], [...SETUP, ...teardownWith()], []]);
    });

    it('is left out by a shutdown_async during its setup', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options({setup: gate.item})), task = outcome(executor.run(work.echo));
        await gate.entered();
        const call = history.add(executor, {id: 1}), shutdown = executor.shutdown_async();
        await nextTurn();
        gate.open();
        await shutdown;
        expect([await task, await call, history.events]).toEqual(['CANCELLED', [], [...SETUP, ...teardownWith()]]);
    });
});

describeBoth('run_on_each on a pool that closes [long]', make => {
    it('is finished by a worker that has begun it, before teardown and before the shutdown completes', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options()), [pid] = await bringUp(executor), ended = [];
        history.add(executor, {...gate.item, id: 1}).then(pids => ended.push(pids));
        history.add(executor, {id: 2}).then(pids => ended.push(pids));
        await gate.entered();
        const shutdown = executor.shutdown_async();
        await nextTurn();
        gate.open();
        await shutdown;
        expect(ended).toEqual(jasmine.arrayWithExactContents([[pid], []]));
        expect(history.events).toEqual([...SETUP, 1, ...teardownWith(1)]);
    });

    it('rejects with CLOSED from shutdown_async on, and no worker runs it', async () => {
        const history = new History(), executor = make(history.options()), gate = await block(executor), shutdown = executor.shutdown_async();
        expect(await outcome(history.add(executor, {id: 1}))).toBe('CLOSED');
        gate.open();
        await shutdown;
        expect([await outcome(history.add(executor, {id: 2})), history.events]).toEqual(['CLOSED', [...SETUP, ...teardownWith()]]);
    });

    it('is rejected with CANCELLED by destroy(), running or waiting, and with CLOSED after it', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options());
        await bringUp(executor);
        const calls = [{...gate.item, id: 1}, {id: 2}].map(item => outcome(history.add(executor, item)));
        await gate.entered();
        executor.destroy();
        expect([await Promise.all(calls), await outcome(history.add(executor, {id: 3}))]).toEqual([['CANCELLED', 'CANCELLED'], 'CLOSED']);
        await until(() => children().length === 0);
        expect([history.events, executor.busy]).toEqual([[...SETUP, 1], false]);
    });
});

describe('A pool\'s worker that does not get to run_on_each [long]', () => {
    cleanUpAfterEach();

    it('leaves the results of the others', async () => {
        const history = new History(), {pool, pids} = await startPool(history, 2), gate = await block(pool), call = history.add(pool, {id: 1});
        kill(gate.pid);
        expect(await call).toEqual(pids.filter(pid => pid !== gate.pid));
    });

    it('because of a lower limit costs no later task the change', async () => {
        const history = new History(), pool = newPool({...history.options(), max_threads: 1}), gate = await block(pool);
        const call = history.add(pool, {id: 1}), later = pool.run(changes.getIds);
        pool.set_max_threads(0);
        gate.open();
        const reached = await call;
        await until(() => children().length === 0);
        pool.set_max_threads(1);
        expect([await later, reached.length]).toEqual([[1], history.count(1)]);
    });

    for (const immediate of [false, true]) {
        it(`is left out by free(${immediate}, false), after which the call is CLOSED`, async () => {
            const history = new History(), pool = newPool({...history.options(), max_threads: 1}), gate = await block(pool);
            const call = history.add(pool, {id: 1});
            await nextTurn();
            pool.free(immediate, false);
            expect(await outcome(history.add(pool, {id: 2}))).toBe('CLOSED');
            await nextTurn();
            gate.open();
            await until(() => children().length === 0);
            expect([await call, history.events]).toEqual([[], [...SETUP, ...teardownWith()]]);
        });
    }

    for (const wait of [false, true]) {
        it(`because of free(false, ${wait}) runs no later task without the change`, async () => {
            const history = new History(), pool = newPool({...history.options(), max_threads: 1}), gate = await block(pool);
            const call = history.add(pool, {id: 1}), later = pool.run(changes.getIds);
            if (wait)
                gate.open();
            pool.free(false, wait);
            gate.open();
            expect([await later, (await call).length]).toEqual([[1], history.count(1)]);
        });
    }
});
