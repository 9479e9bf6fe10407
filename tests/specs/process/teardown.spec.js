import Gio from 'gi://Gio';

import {ThreadPool} from '../../../dist/index.js';
import {Lives, outlast, SETUP, state, TEARDOWN} from '../../fixtures/features.js';
import {
    children, cleanUpAfterEach, describeBoth, expectLog, Gate, isRunning, newPool, newWorker, outcome, range, until, work,
} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';

describeBoth('teardown', make => {
    for (const name of ['close', 'closeLater']) {
        it(`${name} follows the running task, once, and shutdown_async follows it`, async () => {
            const lives = new Lives(), gate = new Gate(), executor = make({...lives.options(), teardown: state[name]});
            const task = executor.run(state.task, gate.item);
            await gate.entered();
            const shutdowns = [executor.shutdown_async(), executor.shutdown_async()];
            gate.open();
            await Promise.race(shutdowns);
            expect([lives.events, children(), await task]).toEqual([[...SETUP, 'gate', ...TEARDOWN], [], 'gate']);
        });
    }

    it('needs no setup, and follows the finally of a stream [whole]', async () => {
        const lives = new Lives(), executor = make({...lives.options(), setup: null});
        await executor.stream(state.tasks, range(2000).map(id => ({id}))).next();
        await executor.shutdown_async();
        expect(lives.events.slice(-3)).toEqual([jasmine.any(Number), ...TEARDOWN]);
    });

    for (const [how, name, item, pattern] of [
        ['throws', 'close', {fail: true}, /teardown failed.*item teardown failed/],
        ['rejects', 'closeLater', {fail: true}, /teardown failed.*item teardown failed/],
        ['crashes', 'close', {die: 9}, /SIGKILL.*teardown/],
    ]) {
        it(`that ${how} is logged, and fails neither a task nor the shutdown${longUnless(how === 'throws')} [whole]`, async () => {
            expectLog(pattern);
            const lives = new Lives(), executor = make({...lives.options({teardown: item}), teardown: state[name], max_tasks: 2});
            expect(await Promise.all(range(3).map(id => executor.run(state.task, {id})))).toEqual(range(3));
            expect([await executor.shutdown_async(), lives.count('teardown')]).toEqual([true, 2]);
        });
    }

    it('is not called by destroy()', async () => {
        const lives = new Lives(), executor = make(lives.options());
        await executor.run(work.echo);
        executor.destroy();
        await until(() => children().length === 0);
        expect(lives.events).toEqual(SETUP);
    });

    it('is not called by destroy(), however late the signal comes', async () => {
        const lives = new Lives(), executor = make(lives.options());
        await executor.run(work.echo);
        const forceExit = spyOn(Gio.Subprocess.prototype, 'force_exit');
        executor.destroy();
        await until(() => children().length === 0);
        expect([forceExit.calls.count(), lives.events]).toEqual([1, SETUP]);
    });

    it('is cut short by destroy(), which completes the shutdown', async () => {
        const lives = new Lives(), gate = new Gate(), executor = make(lives.options({teardown: gate.item}));
        await executor.run(work.echo);
        const shutdown = executor.shutdown_async();
        await gate.entered();
        executor.destroy();
        await until(() => children().length === 0);
        expect([await shutdown, lives.events]).toEqual([true, [...SETUP, 'teardown']]);
    });
});

describe('A worker that is leaving [whole]', () => {
    cleanUpAfterEach();

    // All at once, since each takes 10 s.
    it('is killed if its setup or teardown hangs, but one that stays may take longer to set up [long]', async () => {
        expectLog(/had not left after 10 s/);
        const slow = new Gate(), staying = newWorker(new Lives().options({setup: slow.item})).run(state.getState);
        await slow.entered();
        const endings = [newWorker, options => newPool({max_threads: 1, ...options})].flatMap(make => [
            ...['setup', 'teardown'].map(async hook => {
                const gate = new Gate(), executor = make(new Lives().options({[hook]: gate.item})), task = outcome(executor.run(work.echo, 'ran'));
                await (hook === 'setup' ? gate.entered() : task);
                await executor.shutdown_async();
                return [await task, isRunning(await gate.entered())];
            }),
            (async () => {
                const gate = new Gate(), executor = make({...new Lives().options({teardown: gate.item}), max_tasks: 2});
                const results = await Promise.all(range(3).map(() => executor.run(work.echo, 'ran')));
                return [results[2], isRunning(await gate.entered())];
            })(),
        ]);
        expect(await Promise.all(endings)).toEqual(range(2).flatMap(() => [['CANCELLED', false], ['ran', false], ['ran', false]]));
        slow.open();
        expect([await staying, slow.pids.length]).toEqual(['open', 1]);
    });
});

describe('teardown in a pool [whole]', () => {
    cleanUpAfterEach();

    for (const [immediate, wait] of [[false, false], [false, true], [true, false], [true, true]]) {
        it(`runs in each worker on free(${immediate}, ${wait})${longUnless(!immediate && wait)}`, async () => {
            const lives = new Lives(), pool = newPool({...lives.options(), teardown: state.closeLater, max_threads: 2, exclusive: true});
            await until(() => lives.count('setup done') === 2);
            pool.free(immediate, wait);
            if (!wait)
                await until(() => children().length === 0);
            expect(lives.byWorker).toEqual(range(2).map(() => [...SETUP, ...TEARDOWN]));
        });
    }

    it('runs on a lower limit, and is over before a higher one starts a worker', async () => {
        const lives = new Lives(), gate = new Gate(), pool = newPool({...lives.options({teardown: gate.item}), max_threads: 1});
        await pool.run(state.task, {id: 1});
        pool.set_max_threads(0);
        const pid = await gate.entered();
        pool.set_max_threads(1);
        const next = pool.run(state.task, {id: 2});
        expect(children()).toEqual([pid]);
        gate.open();
        await next;
        expect(lives.events).toEqual([...SETUP, 1, ...TEARDOWN, ...SETUP, 2]);
    });
});

describe('A shared pool with state [whole]', () => {
    const idleTime = ThreadPool.get_max_idle_time();
    cleanUpAfterEach();
    afterEach(() => ThreadPool.set_max_idle_time(idleTime));

    const eachOption = () => [{setup: work.echo}, {teardown: work.echo}, {max_tasks: 100}, {max_memory: 2 ** 32}];

    it('takes no unused worker, and leaves none [long]', async () => {
        const plain = newPool(), unused = await plain.run(work.pid);
        await plain.shutdown_async();
        for (const options of eachOption()) {
            const pool = newPool(options);
            expect(await pool.run(work.pid)).not.toBe(unused);
            await pool.shutdown_async();
            expect([children(), ThreadPool.get_num_unused_threads()]).toEqual([[unused], 1]);
        }
    });

    it('keeps an idle worker for longer than other pools, and through stop_unused_threads() [long]', async () => {
        ThreadPool.set_max_idle_time(0);
        const pools = eachOption().map(newPool), pids = () => Promise.all(pools.map(pool => pool.run(work.pid))), before = await pids();
        await newPool().run(work.echo);
        await until(() => ThreadPool.get_num_unused_threads() > 0);
        ThreadPool.stop_unused_threads();
        expect(await pids()).toEqual(before);
    });

    it('lets it go after get_max_idle_time(), even if that is set later, and sets up another for the next task', async () => {
        ThreadPool.set_max_idle_time(60_000_000);
        const lives = new Lives(), pool = newPool(lives.options());
        await pool.run(state.task, {id: 1});
        ThreadPool.set_max_idle_time(20);
        await until(() => children().length === 0);
        await pool.run(state.task, {id: 2});
        await until(() => children().length === 0);
        expect([lives.byWorker, pool.get_num_threads()]).toEqual([[1, 2].map(id => [...SETUP, id, ...TEARDOWN]), 0]);
    });

    it('differs in that from an exclusive pool and a WorkerThread, which keep theirs', async () => {
        ThreadPool.set_max_idle_time(1);
        const lives = new Lives(), executors = [newWorker(lives.options()), newPool({...lives.options(), max_threads: 1, exclusive: true})];
        await Promise.all(executors.map(executor => executor.run(work.echo)));
        await outlast(50);
        await Promise.all(executors.map(executor => executor.run(state.task, {id: 1})));
        expect(lives.byWorker).toEqual(range(2).map(() => [...SETUP, 1]));
    });
});
