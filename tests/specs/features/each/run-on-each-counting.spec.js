import {SETUP, state} from '../../../fixtures/features.js';
import {block, describeBoth, failure, Gate, nextTurn, outcome, range, work} from '../../../fixtures/helpers.js';
import {bringUp, History, outcomeSoFar} from './history.js';

describeBoth('What run_on_each counts for [long]', make => {
    it('is busy, which notifies', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options()), seen = [];
        await bringUp(executor);
        await executor.drain_async();
        executor.connect('notify::busy', () => seen.push(executor.busy));
        const call = history.add(executor, {...gate.item, id: 1});
        expect(executor.busy).toBeTrue();
        await gate.entered();
        expect(seen).toEqual([true]);
        gate.open();
        await call;
        await nextTurn();
        expect([executor.busy, seen]).toEqual([false, [true, false]]);
    });

    it('is drain_async, which completes after its handler', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options()), first = await block(executor), ended = [];
        history.add(executor, {...gate.item, id: 1}).then(() => ended.push('call'));
        const drain = executor.drain_async().then(() => ended.push('drain'));
        first.open();
        await Promise.all([first.done, gate.entered()]);
        expect(await outcomeSoFar(drain)).toBe('pending');
        gate.open();
        await drain;
        expect(ended).toEqual(['call', 'drain']);
    });

    it('is not max_tasks', async () => {
        const history = new History(), executor = make({...history.options(), max_tasks: 3});
        await executor.run(state.task, {id: 'a'});
        await Promise.all(range(4).map(id => history.add(executor, {id})));
        await Promise.all(['b', 'c', 'd'].map(id => executor.run(state.task, {id})));
        const tasksOf = events => events.filter(event => !/^teardown/.test(event));
        expect(history.byWorker.map(tasksOf)).toEqual([[...SETUP, 'a', ...range(4), 'b', 'c'], [...SETUP, 'd']]);
    });

    it('is not max_queued or unprocessed(): it takes no place, and a full queue does not refuse it', async () => {
        const history = new History(), executor = make({...history.options(), max_queued: 1}), gate = await block(executor);
        const calls = range(2).map(id => history.add(executor, {id}));
        expect(executor.unprocessed()).toBe(0);
        const tasks = range(2).map(id => outcome(executor.run(work.echo, id)));
        calls.push(history.add(executor, {id: 2}));
        expect(executor.unprocessed()).toBe(1);
        gate.open();
        expect([await Promise.all(tasks), await Promise.all(calls)]).toEqual([[0, 'BUSY'], range(3).map(() => [gate.pid])]);
    });

    it('is not the statistics, while it waits, runs, succeeds or fails', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options());
        await bringUp(executor);
        await executor.drain_async();
        const before = executor.get_stats(), calls = [{...gate.item, id: 1}, {id: 2}].map(item => history.add(executor, item));
        await gate.entered();
        await nextTurn();
        expect(executor.get_stats()).toEqual(before);
        gate.open();
        await Promise.all(calls);
        expect(executor.get_stats()).toEqual(before);
        await failure(history.add(executor, {id: 3, fail: true}));
        expect(executor.get_stats()).toEqual({...before, workers: jasmine.any(Number), workers_started: jasmine.any(Number)});
    });
});
