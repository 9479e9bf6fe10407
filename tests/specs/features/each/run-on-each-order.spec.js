import GLib from 'gi://GLib';

import {generators, outlast, readAll, SETUP, state} from '../../../fixtures/features.js';
import {block, cleanUpAfterEach, describeBoth, Gate, kill, newPool, nextTurn, queue, range, work} from '../../../fixtures/helpers.js';
import {bringUp, changes, History, outcomeSoFar, startPool} from './history.js';

const URGENT = {priority: GLib.MININT32};

/** Sizes that go to a worker by different routes. The largest is written in slices, so it is the easiest to overtake. */
const PADDINGS = [new GLib.Bytes(new Uint8Array(8 << 20)), '', 'x'.repeat(200_000), 'x'.repeat(2000), ''];

describeBoth('The turn of run_on_each [long]', make => {
    it('comes after setup, and before a later task', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options({setup: gate.item})), first = executor.run(work.pid);
        await gate.entered();
        const call = history.add(executor, {id: 1}), later = executor.run(changes.getIds, null, URGENT);
        gate.open();
        expect([await call, await later, history.byWorker]).toEqual([[await first], [1], [[...SETUP, 1]]]);
    });

    it('comes after an async task that has begun, though the worker\'s main loop runs', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options()), running = executor.run(changes.getIdsLater, gate.item);
        const pid = await gate.entered(), call = history.add(executor, {id: 1});
        await outlast(100);
        gate.open();
        expect([await running, await call]).toEqual([[], [pid]]);
    });

    it('comes after a GTask-style function that has returned its task, and still runs', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options());
        await queue(executor, work.returnThenWait, gate.path, {finish: task => task.propagate_int()});
        const pid = await gate.entered(), call = history.add(executor, {id: 1});
        expect(await outcomeSoFar(call)).toBe('pending');
        gate.open();
        expect(await call).toEqual([pid]);
    });

    it('ends, if the function is async, before the next task or call begins', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options());
        await bringUp(executor);
        const all = [executor.run_on_each(changes.getIdsLater, gate.item), history.add(executor, {id: 1}), executor.run(changes.add, {id: 2})];
        await gate.entered();
        await outlast(100);
        gate.open();
        expect([(await Promise.all(all))[0], history.events]).toEqual([[[]], [...SETUP, 1, 2]]);
    });

    it('comes before later tasks of every kind and priority, and each waiting task still runs once', async () => {
        const history = new History(), executor = make(history.options()), gate = await block(executor);
        const all = [
            ...range(3).map(id => executor.run(state.task, {id})),
            history.add(executor, {id: 'change'}),
            executor.run(state.task, {id: 'run'}, URGENT),
            readAll(executor.stream(state.tasks, [{id: 'stream'}], URGENT)),
            readAll(executor.map(state.task, [{id: 'map'}], URGENT)),
            queue(executor, work.stepTask, history.item([gate.pid, 'queue']), URGENT),
        ];
        await nextTurn();
        gate.open();
        await Promise.all(all);
        const {events} = history;
        expect(events.filter(Number.isInteger)).toEqual(range(3));
        expect(events.slice(SETUP.length).filter(event => !Number.isInteger(event)))
            .toEqual(['change', ...range(4).map(() => jasmine.stringMatching(/^(run|stream|map|queue)$/))]);
    });

    for (const isBusy of [false, true]) {
        it(`keeps the order of the calls and of the tasks between them, whatever their size, in a worker that is ${isBusy ? 'busy' : 'idle'}`, async () => {
            const history = new History(), executor = make(history.options());
            await bringUp(executor);
            const gate = isBusy ? await block(executor) : null;
            const rounds = PADDINGS.map((padding, id) => Promise.all([history.add(executor, {id, padding}), executor.run(changes.getIds)]));
            gate?.open();
            (await Promise.all(rounds)).forEach(([, seen], id) => expect(seen.slice(0, id + 1)).toEqual(range(id + 1)));
            expect(history.byWorker).toEqual([[...SETUP, ...range(PADDINGS.length)]]);
        });
    }

    it('keeps the order of more calls than a socket holds', async () => {
        const history = new History(), executor = make(history.options()), gate = await block(executor), padding = 'x'.repeat(3000);
        const calls = range(400).map(id => history.add(executor, {id, padding})), later = executor.run(changes.getIds, null, URGENT);
        gate.open();
        expect([await later, await Promise.all(calls)]).toEqual([range(400), range(400).map(() => [gate.pid])]);
    });

    it('waits for a paused stream, until its reader leaves', async () => {
        const history = new History(), executor = make(history.options()), stream = executor.stream(generators.numbers, {});
        await stream.next();
        const call = history.add(executor, {id: 1});
        await outlast(200);
        expect([await outcomeSoFar(call), history.events, (await stream.next()).value]).toEqual(['pending', SETUP, 1]);
        await stream.return();
        expect([(await call).length, history.byWorker]).toEqual([1, [[...SETUP, 1]]]);
    });

    it('comes after a paused stream that is read to its end, and costs it no value', async () => {
        const history = new History(), executor = make(history.options()), stream = executor.stream(generators.numbers, {count: 3000});
        await stream.next();
        const call = history.add(executor, {id: 1});
        expect(await readAll(stream)).toEqual(range(2999, 1));
        expect((await call).length).toBe(1);
    });
});

describe('The turn of run_on_each in a pool [long]', () => {
    cleanUpAfterEach();

    it('comes before a later item that is sorted first or moved to the front', async () => {
        const history = new History(), pool = newPool({...history.options(), func: state.task, max_threads: 1}), gate = await block(pool);
        const call = history.add(pool, {id: 'change'}), items = range(3).map(id => ({id}));
        items.forEach(item => pool.push(item));
        pool.set_sort_function((a, b) => b.id - a.id);
        pool.move_to_front(items[1]);
        await nextTurn();
        gate.open();
        await Promise.all([call, pool.drain_async()]);
        expect(history.events).toEqual([...SETUP, 'change', 1, 2, 0]);
    });

    it('in a busy worker holds up no task in another', async () => {
        const history = new History(), {pool} = await startPool(history, 2), gate = await block(pool), call = history.add(pool, {id: 1});
        expect(await Promise.all(range(3).map(() => pool.run(changes.getIds)))).toEqual([[1], [1], [1]]);
        expect(await outcomeSoFar(call)).toBe('pending');
        gate.open();
        expect((await call).length).toBe(2);
    });

    it('comes before later tasks in workers that were stopped while both arrived [long]', async () => {
        const history = new History(), {pool, pids} = await startPool(history, 3);
        pids.forEach(pid => kill(pid, 'STOP'));
        const rounds = range(10).map(id => Promise.all([
            history.add(pool, {id, padding: PADDINGS[id % PADDINGS.length]}), ...range(4).map(() => pool.run(changes.getIds, null, {priority: -id})),
        ]));
        await nextTurn();
        pids.forEach(pid => kill(pid, 'CONT'));
        for (const [id, [reached, ...seen]] of (await Promise.all(rounds)).entries())
            expect([reached.length, seen.map(ids => ids.slice(0, id + 1))]).toEqual([3, range(4).map(() => range(id + 1))]);
    });
});
