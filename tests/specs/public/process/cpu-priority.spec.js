import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool} from '../../../../dist/index.js';
import {block, children, cleanUpAfterEach, describeBoth, list, newPool, OWN_PID, range, stat, until, work} from '../../../fixtures/helpers.js';
import {RealtimeKit} from '../../../fixtures/realtime-kit.js';

const {PRIORITY_DEFAULT, PRIORITY_HIGH, PRIORITY_LOW} = GLib;
const niceness = pid => Number(stat(pid)[16]);
const OWN = niceness(OWN_PID);
const isLow = pid => list(`/proc/${pid}/task`).every(thread => niceness(`${pid}/task/${thread}`) === 15);

async function lowered(executor) {
    const pid = await executor.run(work.pid);
    executor.update_cpu_priority(null, PRIORITY_LOW);
    await until(() => isLow(pid));
    return pid;
}

describeBoth('update_cpu_priority', make => {
    for (const priority of [PRIORITY_LOW, PRIORITY_HIGH]) {
        it(`with ${priority} gives 15 to every thread of a running task, and not to the host`, async () => {
            const executor = make(), gate = await block(executor);
            executor.update_cpu_priority(null, priority);
            await until(() => isLow(gate.pid));
            gate.open();
            expect([await gate.done, niceness(OWN_PID)]).toEqual(['gate', OWN]);
        });
    }

    it('reaches a worker that is starting, whatever its niceness, and later ones', async () => {
        for (const options of [{}, {niceness: 3}]) {
            const executor = make({...options, max_tasks: 2}), first = executor.run(work.pid);
            executor.update_cpu_priority(null, PRIORITY_LOW);
            const pid = await first;
            await until(() => niceness(pid) === 15);
            await executor.run(work.echo);
            const next = await executor.run(work.pid);
            expect([next === pid, isLow(next)]).toEqual([false, true]);
        }
    });

    it('starts one program however often it is called', async () => {
        const executor = make(), pid = await executor.run(work.pid);
        const spawn = spyOn(Gio.Subprocess, 'new').and.callThrough();
        range(50).forEach(() => executor.update_cpu_priority(null, PRIORITY_LOW));
        expect(spawn).toHaveBeenCalledTimes(1);
        await until(() => isLow(pid));
    });

    it('cannot go back without a connection, but later workers do', async () => {
        const executor = make({niceness: 2, max_tasks: 2}), pid = await lowered(executor);
        executor.update_cpu_priority(null, PRIORITY_DEFAULT);
        expect([niceness(pid), await executor.run(work.pid)]).toEqual([15, pid]);
        expect(niceness(await executor.run(work.pid))).toBe(OWN + 2);
    });

    it('refuses wrong arguments, and does nothing after destroy()', async () => {
        const executor = make();
        expect(() => executor.update_cpu_priority(PRIORITY_LOW)).toThrowError(TypeError, /system_bus_connection/);
        expect(() => executor.update_cpu_priority(null)).toThrowError(TypeError, /priority/);
        expect(() => executor.update_cpu_priority(null, 0.5)).toThrowError(RangeError, /priority/);
        await executor.run(work.echo);
        executor.destroy();
        executor.update_cpu_priority(null, PRIORITY_LOW);
        await until(() => children().length === 0);
    });

    describe('with RealtimeKit', () => {
        let kit;
        beforeEach(() => void (kit = new RealtimeKit()));
        afterEach(() => kit?.close());

        it('asks for the main thread\'s first niceness, and does not wait for the answer', async () => {
            const executor = make({niceness: 2}), pid = await lowered(executor);
            executor.update_cpu_priority(kit.bus, PRIORITY_DEFAULT);
            await until(() => kit.calls.length > 0);
            range(5).forEach(() => executor.update_cpu_priority(kit.bus, PRIORITY_DEFAULT));
            expect([await executor.run(work.pid), await kit.heard()]).toEqual([pid, [[pid, pid, OWN + 2]]]);
            await executor.shutdown_async();
            kit.calls[0].invocation.return_value(null);
        });

        it('does not ask if nothing has changed, or to go down', async () => {
            const executor = make(), pid = await executor.run(work.pid);
            executor.update_cpu_priority(kit.bus, PRIORITY_DEFAULT);
            executor.update_cpu_priority(kit.bus, PRIORITY_LOW);
            await until(() => isLow(pid));
            expect(await kit.heard()).toEqual([]);
        });

        it('goes back even if it is told to before it has gone down', async () => {
            const executor = make(), pid = await executor.run(work.pid);
            executor.update_cpu_priority(kit.bus, PRIORITY_LOW);
            executor.update_cpu_priority(kit.bus, PRIORITY_DEFAULT);
            await until(() => kit.calls.length > 0);
            kit.calls[0].invocation.return_value(null);
            expect([isLow(pid), await kit.heard()]).toEqual([true, [[pid, pid, OWN]]]);
        });

        it('takes a refusal quietly, and asks again on the next call', async () => {
            const executor = make(), pid = await lowered(executor);
            for (const count of [1, 2]) {
                executor.update_cpu_priority(kit.bus, PRIORITY_DEFAULT);
                await until(() => kit.calls.length === count);
                kit.calls.at(-1).invocation.return_dbus_error('org.freedesktop.DBus.Error.AccessDenied', 'Not allowed');
                expect([(await kit.heard()).length, await executor.run(work.pid), niceness(pid)]).toEqual([count, pid, 15]);
            }
        });

        it('takes a closed connection quietly', async () => {
            const executor = make(), pid = await lowered(executor);
            kit.bus.close_sync(null);
            executor.update_cpu_priority(kit.bus, PRIORITY_DEFAULT);
            expect([await executor.run(work.pid), niceness(pid)]).toEqual([pid, 15]);
        });
    });
});

describe('update_cpu_priority on a shared pool', () => {
    cleanUpAfterEach();

    it('reaches every worker, and leaves none of them to another pool', async () => {
        const pool = newPool({max_threads: 2}), gates = [await block(pool), await block(pool)];
        pool.update_cpu_priority(null, PRIORITY_LOW);
        await until(() => gates.every(({pid}) => isLow(pid)));
        gates.forEach(gate => gate.open());
        await pool.shutdown_async();
        expect([ThreadPool.get_num_unused_threads(), niceness(await newPool().run(work.pid))]).toEqual([0, OWN]);
    });
});
