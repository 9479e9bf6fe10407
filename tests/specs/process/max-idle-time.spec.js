import GLib from 'gi://GLib';

import {ThreadPool, WorkerThread} from '../../../dist/index.js';
import {generators, Lives, outlast, readAll, SETUP, state, TEARDOWN} from '../../fixtures/features.js';
import {block, children, cleanUpAfterEach, Gate, isRunning, Log, newPool, newWorker, nextTurn, range, until, work} from '../../fixtures/helpers.js';

const IDLE_MS = 50;
const outlastIdleTime = () => outlast(6 * IDLE_MS);
const untilNoWorker = executor => until(() => children().length === 0 && executor.get_stats().workers === 0);

function nextSourceId() {
    const id = GLib.idle_add(GLib.PRIORITY_LOW, () => GLib.SOURCE_REMOVE);
    GLib.source_remove(id);
    return id;
}

/** The sources since that id which are set to wake the host. GJS's own collector, and `nextTurn`, have the low priority. */
function timersSince(first) {
    const sources = range(nextSourceId() - first, first).map(id => GLib.MainContext.default().find_source_by_id(id));
    const now = GLib.get_monotonic_time();
    return sources.filter(source => source && source.get_ready_time() > now && source.get_priority() !== GLib.PRIORITY_LOW);
}

const KINDS = {
    'a WorkerThread': newWorker,
    'an exclusive pool': options => newPool({max_threads: 1, exclusive: true, ...options}),
    'a shared pool': options => newPool({max_threads: 1, ...options}),
};

describe('max_idle_time', () => {
    cleanUpAfterEach();

    it('must be a number of milliseconds [whole]', () => {
        for (const Class of [WorkerThread, ThreadPool]) {
            expect(() => new Class({max_idle_time: '1'})).toThrowError(TypeError, /max_idle_time/);
            for (const max_idle_time of [-1, NaN])
                expect(() => new Class({max_idle_time})).toThrowError(/max_idle_time/);
        }
    });

    for (const [kind, make] of Object.entries(KINDS)) {
        it(`lets the worker of ${kind} leave with its teardown, and the next task start another [whole]`, async () => {
            const lives = new Lives(), {user_data, ...hooks} = lives.options(), firstSource = nextSourceId();
            let made = 0;
            const executor = make({...hooks, max_idle_time: IDLE_MS, make_user_data: () => ({...user_data, state: ++made})});
            expect(await executor.run(state.getState)).toBe(1);
            await untilNoWorker(executor);
            // The host needs a timer until it has noticed the exit.
            await until(() => timersSince(firstSource).length === 0);
            expect([lives.byWorker, executor.busy]).toEqual([[[...SETUP, ...TEARDOWN]], false]);

            expect(await executor.run(state.getState)).toBe(2);
            await executor.shutdown_async();
            expect(lives.byWorker).toEqual(Array(2).fill([...SETUP, ...TEARDOWN]));
        });
    }

    it('lets workers leave that never had a task, down to none, and starts none unasked [whole]', async () => {
        const pool = newPool({max_threads: 2, exclusive: true, max_idle_time: IDLE_MS});
        await untilNoWorker(pool);
        await outlastIdleTime();
        expect([pool.get_num_threads(), pool.get_stats().workers_started]).toEqual([0, 2]);
        await pool.shutdown_async();
    });

    it('lets an idle worker leave while another is busy [long] [whole]', async () => {
        const pool = newPool({max_threads: 2, exclusive: true, max_idle_time: IDLE_MS}), gate = await block(pool);
        await until(() => children().join() === String(gate.pid));
        await outlastIdleTime();
        gate.open();
        expect([await gate.done, pool.get_stats().workers_started]).toEqual(['gate', 2]);
    });

    it('is for ever at 0, in a shared pool too, and without it a WorkerThread keeps its worker [long] [whole]', async () => {
        const executors = [newWorker(), newWorker({max_idle_time: 0}), newPool({max_idle_time: 0})];
        const before = ThreadPool.get_max_idle_time();
        ThreadPool.set_max_idle_time(1);
        const pids = await Promise.all(executors.map(executor => executor.run(work.pid)));
        await outlast(800);
        ThreadPool.set_max_idle_time(before);
        expect(executors.map(executor => executor.get_stats().workers)).toEqual([1, 1, 1]);
        expect(await Promise.all(executors.map(executor => executor.run(work.pid)))).toEqual(pids);
    });

    it('counts from the last task, and lets no worker leave before it has passed [long]', async () => {
        const worker = newWorker({max_idle_time: 500});
        await worker.run(work.echo);
        await outlast(300);
        const start = GLib.get_monotonic_time(), pid = await worker.run(work.pid);
        await until(() => !isRunning(pid));
        expect(GLib.get_monotonic_time() - start).toBeGreaterThanOrEqual(500_000);
    });

    it('does not count the time in setup [long]', async () => {
        const lives = new Lives(), gate = new Gate(), worker = newWorker({...lives.options({setup: gate.item}), max_idle_time: IDLE_MS});
        const pid = await gate.entered();
        await outlastIdleTime();
        const result = worker.run(work.pid);
        gate.open();
        expect(await result).toBe(pid);
    });

    it('does not count the pause of a stream [whole]', async () => {
        const worker = newWorker({max_idle_time: IDLE_MS}), stream = worker.stream(generators.numbers, {count: 3000});
        await stream.next();
        await outlastIdleTime();
        expect((await readAll(stream)).join()).toBe(range(2999, 1).join());
    });

    it('runs a task that comes during the teardown once, in the next worker', async () => {
        const lives = new Lives(), gate = new Gate(), worker = newWorker({...lives.options({teardown: gate.item}), max_idle_time: IDLE_MS});
        await gate.entered();
        const result = worker.run(state.task, {id: 'late'});
        await nextTurn();
        gate.open();
        expect(await result).toBe('late');
        await worker.shutdown_async();
        expect(lives.byWorker).toEqual([[...SETUP, ...TEARDOWN], [...SETUP, 'late', ...TEARDOWN]]);
    });

    it('neither loses nor repeats tasks that come just as the time is up [long] [whole]', async () => {
        const log = new Log(), worker = newWorker({max_idle_time: 5});
        for (const id of range(40)) {
            expect(await worker.run(work.step, log.item(id))).toBe(id);
            await outlast(3 + id % 5);
        }
        await worker.shutdown_async();
        expect(log.entries).toEqual(range(40));
        expect(worker.get_stats().workers_started).toBeGreaterThan(1);
    });

    it('keeps a shared pool from sharing workers, and leaves GLib\'s setting alone [whole]', async () => {
        ThreadPool.set_max_unused_threads(-1);
        ThreadPool.set_max_idle_time(0);
        const plain = newPool(), unused = await plain.run(work.pid);
        await plain.shutdown_async();
        const pool = newPool({max_idle_time: IDLE_MS}), pid = await pool.run(work.pid);
        await until(() => !isRunning(pid));
        expect([pid === unused, ThreadPool.get_num_unused_threads(), GLib.ThreadPool.get_max_idle_time()]).toEqual([false, 1, 0]);
    });
});
