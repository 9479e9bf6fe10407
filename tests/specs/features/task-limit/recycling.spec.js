import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {Lives, outlast, readAll, SETUP, state, TEARDOWN} from '../../../fixtures/features.js';
import {
    children, cleanUpAfterEach, codeOf, describeBoth, failure, Gate, Log, newPool, outcome, queue, range, until, work,
} from '../../../fixtures/helpers.js';

const life = (...ids) => [...SETUP, ...ids, ...TEARDOWN];

/** Far above what a worker needs by itself. */
const LIMIT = 150 << 20;

describeBoth('max_tasks', make => {
    it('replaces the worker between tasks that were sent ahead, with their data, in order', async () => {
        const lives = new Lives(), executor = make({...lives.options(), max_tasks: 3});
        const tasks = range(8).map(id => executor.run(state.task, {id, padding: 'x'.repeat([0, 2000, 200_000, 0][id % 4])}));
        expect(await Promise.all(tasks)).toEqual(range(8));
        await executor.shutdown_async();
        expect(lives.events).toEqual([...life(0, 1, 2), ...life(3, 4, 5), ...life(6, 7)]);
        expect(lives.pids.length).toBe(3);
    });

    it('counts a failure, a GTask and a whole stream as one each, and a task that never ran as none', async () => {
        const lives = new Lives(), executor = make({...lives.options(), max_tasks: 3}), cancellable = new Gio.Cancellable();
        const tasks = [
            executor.run(state.task, {id: 'never'}, {cancellable}), executor.run(state.task, {id: 1, fail: true}), queue(executor, work.stepTask, {}),
            readAll(executor.stream(state.tasks, [{id: 2}, {id: 3}])), executor.run(state.task, {id: 4}),
        ].map(outcome);
        cancellable.cancel();
        await Promise.all(tasks);
        expect(lives.byWorker).toEqual([life(1, 2, 3), [...SETUP, 4]]);
    });

    it('follows priorities and cancellations that come during the change', async () => {
        const lives = new Lives(), gate = new Gate(), cancellable = new Gio.Cancellable();
        const executor = make({...lives.options({teardown: gate.item}), max_tasks: 2});
        const tasks = range(4).map(id => outcome(executor.run(state.task, {id}, {cancellable: id === 2 ? cancellable : null})));
        await Promise.all([gate.entered(), tasks[1]]);
        expect([executor.unprocessed(), executor.busy]).toEqual([2, true]);
        tasks.push(executor.run(state.task, {id: 'urgent'}, {priority: -1}));
        cancellable.cancel();
        gate.open();
        expect(await Promise.all(tasks)).toEqual([0, 1, 'CANCELLED', 3, 'urgent']);
        expect(lives.events.filter(event => !life().includes(event))).toEqual([0, 1, 'urgent', 3]);
    });

    it('of 1 gives each task a new worker, and never counts as a failed start [long]', async () => {
        const executor = make({max_tasks: 1});
        expect(await Promise.all(range(5).map(() => executor.run(work.countCalls)))).toEqual([1, 1, 1, 1, 1]);
    });

    it('delivers a large last result', async () => {
        expect((await make({max_tasks: 1}).run(work.makeBytes, 20 << 20)).at(-1)).toBe(7);
    });

    it('starts no replacement for a shutdown that comes during the change', async () => {
        const lives = new Lives(), gate = new Gate(), executor = make({...lives.options({teardown: gate.item}), max_tasks: 1});
        const tasks = range(2).map(id => outcome(executor.run(state.task, {id})));
        await gate.entered();
        const shutdown = executor.shutdown_async();
        gate.open();
        await shutdown;
        expect([await Promise.all(tasks), lives.events]).toEqual([[0, 'CANCELLED'], life(0)]);
    });
});

describe('max_tasks in a pool [long]', () => {
    cleanUpAfterEach();

    it('holds for each of several workers [long]', async () => {
        const lives = new Lives(), pool = newPool({...lives.options(), max_threads: 3, max_tasks: 20});
        expect(await Promise.all(range(150).map(id => pool.run(state.task, {id})))).toEqual(range(150));
        await pool.shutdown_async();
        const ids = lives.byWorker.map(events => events.filter(Number.isInteger));
        // The order is not asserted: if a worker stalls as it takes a task while another is replaced, that task may start late.
        expect(lives.byWorker).toEqual(ids.map(own => life(...own.slice(0, 20))));
        expect(ids.flat().sort((a, b) => a - b)).toEqual(range(150));
    });

    it('goes on replacing workers inside a free() that waits', () => {
        const log = new Log(), pool = newPool({func: work.step, max_threads: 1, max_tasks: 2, teardown: work.echo});
        range(5).forEach(id => pool.push(log.item(id)));
        pool.free(false, true);
        expect([log.entries, children()]).toEqual([range(5), []]);
    });
});

describeBoth('max_memory', make => {
    it('replaces a worker that is above it after a task, and fails none', async () => {
        // Each piece is small, so that the task which crosses the limit ends soon after.
        const lives = new Lives(), executor = make({...lives.options(), max_memory: LIMIT});
        expect(await Promise.all(range(20).map(id => executor.run(state.task, {id, keep: 8 << 20})))).toEqual(range(20));
        await executor.shutdown_async();
        const first = lives.byWorker[0].length - life().length;
        expect(first).toBeGreaterThan(5);
        expect(lives.events).toEqual([...life(...range(first)), ...life(...range(20 - first, first))]);
    });

    it('kills a task that stays above it, with no teardown, and runs the next', async () => {
        const lives = new Lives(), executor = make({...lives.options(), max_memory: LIMIT});
        const hog = failure(executor.run(state.task, {...new Gate().item, keep: LIMIT})), next = executor.run(state.task, {id: 2});
        expect([codeOf(await hog), (await hog).message, await next]).toEqual(['CRASHED', jasmine.stringMatching(/max_memory/), 2]);
        expect(lives.byWorker).toEqual([[...SETUP, 'gate'], [...SETUP, 2]]);
    });

    it('kills a stream likewise, after its values [long]', async () => {
        const executor = make({...new Lives().options(), max_memory: LIMIT});
        expect(await readAll(executor.stream(state.tasks, [{id: 1}, {id: 2}, {...new Gate().item, keep: LIMIT}]))).toEqual([1, 2, 'CRASHED']);
    });

    it('leaves a long task below it alone, and then has no timer', async () => {
        const gate = new Gate(), executor = make({max_memory: LIMIT}), task = executor.run(work.step, gate.item), pid = await gate.entered();
        await outlast(800);
        gate.open();
        expect([await task, await executor.run(work.pid)]).toEqual(['gate', pid]);

        // Source ids go up by one, so two of ours in a row show that the library made none between them.
        const newId = () => new Promise(resolve => {
            const id = GLib.timeout_add(0, 250, () => resolve(id));
        });
        let isQuiet = false;
        for (let tries = 0; tries < 10 && !isQuiet; tries++)
            isQuiet = await newId() + 1 === await newId(); // GJS makes one now and then, for its collector.
        expect(isQuiet).toBeTrue();
    });

    it('below what any worker needs still runs short tasks, and starts no worker without end', async () => {
        const lives = new Lives(), executor = make({...lives.options(), max_memory: 1});
        expect(await Promise.all(range(2).map(id => executor.run(state.task, {id})))).toEqual(range(2));
        await until(() => lives.count('teardown done') === 2);
        await executor.shutdown_async();
        expect(lives.byWorker.slice(0, 2)).toEqual([life(0), life(1)]);
        expect(lives.pids.length).toBeLessThanOrEqual(3);
    });
});
