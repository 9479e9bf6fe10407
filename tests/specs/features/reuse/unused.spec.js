import GLib from 'gi://GLib';

import {ThreadPool} from '../../../../dist/index.js';
import {block, children, cleanUpAfterEach, isRunning, kill, newPool, range, read, until, work} from '../../../fixtures/helpers.js';

/** Leaves this many workers to the unused set, and returns their pids. */
async function leaveUnused(count, options) {
    const pool = newPool({max_threads: count, ...options}), gates = [];
    while (gates.length < count)
        gates.push(await block(pool));
    gates.forEach(gate => gate.open());
    await pool.shutdown_async();
    return gates.map(gate => gate.pid);
}

describe('Unused workers', () => {
    cleanUpAfterEach();
    beforeEach(() => {
        ThreadPool.set_max_unused_threads(-1);
        ThreadPool.set_max_idle_time(0);
    });

    it('share their settings with GLib.ThreadPool, both ways', () => {
        ThreadPool.set_max_unused_threads(5);
        ThreadPool.set_max_idle_time(1234);
        expect([GLib.ThreadPool.get_max_unused_threads(), GLib.ThreadPool.get_max_idle_time()]).toEqual([5, 1234]);
        GLib.ThreadPool.set_max_unused_threads(6);
        GLib.ThreadPool.set_max_idle_time(4321);
        expect([ThreadPool.get_max_unused_threads(), ThreadPool.get_max_idle_time()]).toEqual([6, 4321]);
    });

    it('come from idle shared pools, and serve another with its own user_data and name', async () => {
        const first = newPool({user_data: 'first', name: 'first'});
        const pid = await first.run(work.pid);
        expect(await first.run(work.userData)).toBe('first');
        await until(() => ThreadPool.get_num_unused_threads() === 1);
        const second = newPool({user_data: 'second', name: 'second', max_threads: 1});
        expect(await Promise.all([second.run(work.pid), second.run(work.userData)])).toEqual([pid, 'second']);
        expect([read(`/proc/${pid}/comm`), first.get_num_threads(), ThreadPool.get_num_unused_threads()]).toEqual(['second\n', 0, 0]);
    });

    it('serve only shared pools that are launched alike', async () => {
        const [pid] = await leaveUnused(1);
        for (const options of [{env: {A: '1'}}, {niceness: 1}, {exclusive: true, max_threads: 1}])
            expect(await newPool(options).run(work.pid)).not.toBe(pid);
        expect(await newPool().run(work.pid)).toBe(pid);
    });

    it('do not come from exclusive pools', async () => {
        await leaveUnused(2, {exclusive: true});
        expect([ThreadPool.get_num_unused_threads(), children()]).toEqual([0, []]);
    });

    it('obey the limit, also when it is lowered [long]', async () => {
        ThreadPool.set_max_unused_threads(3);
        const pids = await leaveUnused(4);
        expect(ThreadPool.get_num_unused_threads()).toBe(3);
        ThreadPool.set_max_unused_threads(1);
        await until(() => pids.filter(isRunning).length === 1);
        expect(ThreadPool.get_num_unused_threads()).toBe(1);
    });

    it('are reaped by the shutdown when none may stay', async () => {
        ThreadPool.set_max_unused_threads(0);
        await leaveUnused(2);
        expect(children()).toEqual([]);
    });

    it('stop after the idle time', async () => {
        const pids = await leaveUnused(2);
        expect(ThreadPool.get_num_unused_threads()).toBe(2);
        ThreadPool.set_max_idle_time(300);
        await until(() => !pids.some(isRunning));
        expect(ThreadPool.get_num_unused_threads()).toBe(0);
    });

    it('stop on request, again and again, and keep the limit [long]', async () => {
        const stop = spyOn(GLib.ThreadPool, 'stop_unused_threads').and.callThrough();
        for (const round of range(3, 1)) {
            await leaveUnused(2);
            ThreadPool.stop_unused_threads();
            expect([ThreadPool.get_num_unused_threads(), ThreadPool.get_max_unused_threads(), stop.calls.count()]).toEqual([0, -1, round]);
            await until(() => children().length === 0);
        }
    });

    it('stop when the last pool is destroyed', async () => {
        const pools = [newPool(), newPool()];
        await leaveUnused(1);
        pools[0].destroy();
        expect(ThreadPool.get_num_unused_threads()).toBe(1);
        pools[1].destroy();
        expect(ThreadPool.get_num_unused_threads()).toBe(0);
    });

    it('may die without harm to the next pool', async () => {
        const [pid] = await leaveUnused(1);
        kill(pid);
        expect(await newPool().run(work.pid)).not.toBe(pid);
        expect(ThreadPool.get_num_unused_threads()).toBe(0);
    });
});
