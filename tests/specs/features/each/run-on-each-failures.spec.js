import {work_module} from '../../../../dist/index.js';
import {Lives, outlast, SETUP, state} from '../../../fixtures/features.js';
import {block, cleanUpAfterEach, codeOf, describeBoth, failure, Gate, isRunning, nextTurn, outcome, until, work} from '../../../fixtures/helpers.js';
import {bringUp, changes, History, outcomeSoFar, startPool} from './history.js';
import {longUnless} from '../../../fixtures/long.js';
import {writeFiles} from '../../../fixtures/programs.js';

const broken = work_module('../../../fixtures/throws.js', import.meta.url);

/** Each makes a call that fails in the worker, and has the error that it rejects with. */
const FAILURES = {
    'throws': [executor => executor.run_on_each(changes.add, {id: 1, fail: true}), jasmine.any(RangeError)],
    'throws a falsy value': [executor => executor.run_on_each(work.throwIt, 0), 0],
    'is not exported': [executor => executor.run_on_each(changes.missing), 'LOAD_FAILED'],
    'is in a module that throws': [executor => executor.run_on_each(broken.add), 'LOAD_FAILED'],
    'crashes': [executor => executor.run_on_each(changes.add, {id: 1, die: 9}), 'CRASHED'],
    'times out': [executor => executor.run_on_each(changes.add, {...new Gate().item, id: 1}, {timeout: 100}), 'TIMED_OUT'],
};

describeBoth('run_on_each with make_user_data [long]', make => {
    for (const [how, [call, expected]] of Object.entries(FAILURES)) {
        const tag = longUnless(['throws', 'crashes'].includes(how));
        it(`rejects if the function ${how}, and a new worker with the change takes the waiting tasks${tag}`, async () => {
            const history = new History(), executor = make(history.options()), gate = await block(executor);
            history.ids.push(1);
            const error = failure(call(executor)), later = [executor.run(work.pid), executor.run(changes.getIds)];
            gate.open();
            expect(codeOf(await error)).toEqual(expected);
            const [pid, ids] = await Promise.all(later);
            expect([pid === gate.pid, ids]).toEqual([false, [1]]);
            await until(() => !isRunning(gate.pid));
        });
    }

    it('rejects if its module imports one that has failed in that worker before', async () => {
        const text = 'import "./shared.js"; export const one = () => 1;';
        const dir = writeFiles({'shared.js': 'throw new RangeError("shared");', 'a.js': text, 'b.js': text});
        const executor = make(new History().options());
        expect(await outcome(executor.run(work_module(`${dir}/a.js`).one))).toBe('LOAD_FAILED');
        const error = await failure(executor.run_on_each(work_module(`${dir}/b.js`).one));
        expect([codeOf(error), error.cause]).toEqual(['LOAD_FAILED', new RangeError('shared')]);
    });

    it('loses no later change with a worker that fails one', async () => {
        const history = new History(), executor = make(history.options()), gate = await block(executor);
        const failed = failure(history.add(executor, {id: 1, fail: true})), next = history.add(executor, {id: 2}), later = executor.run(changes.getIds);
        gate.open();
        expect([await failed, await next, await later]).toEqual([jasmine.any(RangeError), [], [1, 2]]);
    });

    it('never counts a failure as a failed start [long]', async () => {
        const history = new History(), executor = make(history.options());
        for (const id of [1, 2, 3, 4]) {
            await executor.run(work.echo);
            expect(await failure(history.add(executor, {id, fail: true}))).toBeInstanceOf(RangeError);
        }
        expect(await executor.run(changes.getIds)).toEqual([1, 2, 3, 4]);
    });
});

describeBoth('run_on_each without make_user_data', make => {
    it('rejects with what the function threw, and keeps the worker', async () => {
        const executor = make(new Lives().options()), [pid] = await bringUp(executor);
        await expectAsync(executor.run_on_each(state.task, {id: 1, fail: true})).toBeRejectedWithError(RangeError, 'item 1 failed');
        expect([await executor.run_on_each(work.pid), await executor.run(work.pid)]).toEqual([[pid], pid]);
    });

    it('rejects with BAD_DATA for a result that cannot be sent', async () => {
        const executor = make(new Lives().options());
        await bringUp(executor);
        expect(await outcome(executor.run_on_each(work.makeFunction))).toBe('BAD_DATA');
    });

    it('fails no waiting task by a crash', async () => {
        const executor = make(new Lives().options()), gate = await block(executor);
        const endings = [executor.run_on_each(work.step, {die: 9}), executor.run(work.echo, 1)].map(outcome);
        gate.open();
        expect(await Promise.all(endings)).toEqual(['CRASHED', 1]);
    });
});

describeBoth('The timeout of run_on_each [long]', make => {
    it('counts neither setup nor the task before it', async () => {
        const history = new History(), inSetup = new Gate(), inTask = new Gate(), executor = make(history.options({setup: inSetup.item}));
        const task = executor.run(work.step, inTask.item), pid = await inSetup.entered();
        const first = history.add(executor, {id: 1}, {timeout: 1000});
        await outlast(1100);
        inSetup.open();
        await inTask.entered();
        const second = history.add(executor, {id: 2}, {timeout: 1000});
        await outlast(1100);
        inTask.open();
        expect(await Promise.all([task, first, second])).toEqual(['gate', [pid], [pid]]);
    });

    it('ends with the call, and kills no later task', async () => {
        const history = new History(), executor = make(history.options());
        await bringUp(executor);
        const call = history.add(executor, {id: 1}, {timeout: 1000}), gate = await block(executor);
        await outlast(1100);
        gate.open();
        expect([await call, await gate.done]).toEqual([[gate.pid], 'gate']);
    });
});

describe('run_on_each that fails in one worker of several [long]', () => {
    cleanUpAfterEach();

    it('rejects only once the others have ended, and replaces only that one', async () => {
        const history = new History(), gate = new Gate(), {pool, pids: [bad, good]} = await startPool(history, 2);
        const call = failure(history.add(pool, {id: 1, only: {[bad]: {fail: true}, [good]: {gate: gate.path}}}));
        await until(() => !isRunning(bad));
        expect(await outcomeSoFar(call)).toBe('pending');
        gate.open();
        expect(await call).toBeInstanceOf(RangeError);

        const pids = await bringUp(pool, 2);
        expect([pids.includes(good), await pool.run_on_each(changes.getIds)]).toEqual([true, [[1], [1]]]);
        expect(history.byWorker.at(-1)).toEqual(SETUP);
    });

    for (const order of [[0, 1], [1, 0]]) {
        it(`rejects with the error that came first, from worker ${order[0]} [long]`, async () => {
            const history = new History(), gate = new Gate(), {pool, pids} = await startPool(history, 2), [first, second] = order.map(i => pids[i]);
            const call = failure(history.add(pool, {id: 1, only: {[first]: {fail: true}, [second]: {gate: gate.path, die: 9}}}));
            await until(() => !isRunning(first));
            await nextTurn();
            gate.open();
            expect(await call).toBeInstanceOf(RangeError);
        });
    }

    it('by a timeout gives a worker that starts it later its own time [long]', async () => {
        const history = new History(), {pool, pids} = await startPool(history, 2), gate = await block(pool), idle = pids.find(pid => pid !== gate.pid);
        const call = outcome(history.add(pool, {id: 1, only: {[idle]: {gate: new Gate().path}}}, {timeout: 1000}));
        await until(() => !isRunning(idle));
        gate.open();
        expect([await call, await gate.done, history.count(1)]).toEqual(['TIMED_OUT', 'gate', 2]);
        expect(await pool.run_on_each(work.pid)).toContain(gate.pid);
    });
});
