import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool} from '../../../../dist/index.js';
import {
    block, children, cleanUpAfterEach, describeBoth, list, newPool, newWorker, nextTurn, own, OWN_PID, range, read, run, stat, until, work,
} from '../../../fixtures/helpers.js';
import {pretend} from '../../../fixtures/pretend.js';
import {RealtimeKit} from './realtime-kit.js';

const {PRIORITY_DEFAULT, PRIORITY_HIGH, PRIORITY_LOW} = GLib;
const niceness = pid => Number(stat(pid)[16]);
const OWN = niceness(OWN_PID);
const nicenesses = pid => list(`/proc/${pid}/task`).map(thread => niceness(`${pid}/task/${thread}`));
const isLow = pid => nicenesses(pid).every(each => each === 15);
const isRenicing = () => children().some(pid => read(`/proc/${pid}/comm`) === 'renice\n');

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

    it('reaches a worker that is starting, whatever its niceness, and later ones [long]', async () => {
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

    it('keeps the pool\'s own niceness if that is higher, for later workers too', async () => {
        const executor = make({niceness: 16, max_tasks: 2}), pid = await executor.run(work.pid);
        executor.update_cpu_priority(null, PRIORITY_LOW);
        await executor.run(work.echo);
        const next = await executor.run(work.pid);
        expect([next === pid, niceness(next)]).toEqual([false, 16]);
    });

    it('leaves alone a thread that is nicer already', async () => {
        const executor = make(), pid = await executor.run(work.pid);
        const thread = list(`/proc/${pid}/task`).find(id => Number(id) !== pid);
        run('renice', '--priority', '18', '-p', thread);
        executor.update_cpu_priority(null, PRIORITY_LOW);
        await until(() => nicenesses(pid).every(each => each >= 15) && !isRenicing());
        expect([niceness(pid), niceness(`${pid}/task/${thread}`)]).toEqual([15, 18]);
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

    describe('with RealtimeKit [long]', () => {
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

        it('does not ask for a low priority that would raise a worker\'s', async () => {
            const executor = make(), pid = await executor.run(work.pid);
            run('renice', '--priority', '18', '-p', String(pid));
            executor.update_cpu_priority(kit.bus, PRIORITY_LOW);
            expect([await kit.heard(), niceness(pid)]).toEqual([[], 18]);
        });

        for (const [name, sandbox] of [['Flatpak', {isFlatpak: true}], ['another namespace', {namespace: 'pid:[4026532201]'}]]) {
            it(`does not ask from inside ${name}, whose pids mean other processes to it`, async () => {
                const executor = make(), pid = await lowered(executor);
                const endPretence = pretend(sandbox);
                try {
                    executor.update_cpu_priority(kit.bus, PRIORITY_DEFAULT);
                    await until(() => !isRenicing());
                    expect([await executor.run(work.later), await kit.heard(), niceness(pid)]).toEqual([undefined, [], 15]);
                } finally {
                    endPretence();
                }
            });
        }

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

describe('A process\'s requests to RealtimeKit', () => {
    let kit;
    cleanUpAfterEach();
    beforeEach(() => void (kit = new RealtimeKit()));
    afterEach(() => kit?.close());

    const heardFor = async pids => (await kit.heard()).map(([pid]) => pid).filter(pid => pids.includes(pid));

    function newSourceId() {
        const id = GLib.idle_add(0, () => {});
        GLib.source_remove(id);
        return id;
    }

    function ourSourcesSince(first) {
        const sources = range(newSourceId() - first, first).map(id => GLib.MainContext.default().find_source_by_id(id));
        return sources.filter(source => source?.get_name() === '[gjs-workers]');
    }

    /** Lowers and restores a new pool so many times. The stand-in changes nothing, so each time calls for new requests. */
    async function restoreOften(workers, times) {
        const pool = newPool({max_threads: workers, exclusive: true}), gates = [];
        while (gates.length < workers)
            gates.push(await block(pool));
        gates.forEach(gate => gate.open());
        await pool.drain_async();
        const pids = gates.map(({pid}) => pid);
        for (let round = 0; round < times; round++) {
            pool.update_cpu_priority(kit.bus, PRIORITY_LOW);
            await until(() => pids.every(isLow));
            const answered = kit.calls.length;
            pool.update_cpu_priority(kit.bus, PRIORITY_DEFAULT);
            await until(() => kit.calls.length >= answered + Math.min(workers, 12 - round * workers));
            kit.calls.slice(answered).forEach(({invocation}) => invocation.return_value(null));
            await kit.heard();
        }
        return {pool, pids};
    }

    /** Lowers a worker and tells it to go back. */
    async function restored(executor) {
        const pid = await lowered(executor);
        executor.update_cpu_priority(kit.bus, PRIORITY_DEFAULT);
        return pid;
    }

    it('are at most 12 in 20 s, and the rest wait their turn, unless they have become needless [long]', async () => {
        const start = GLib.get_monotonic_time();
        const {pool, pids} = await restoreOften(8, 4);
        pool.update_cpu_priority(null, PRIORITY_DEFAULT);
        const needless = newWorker();
        await restored(needless);
        needless.update_cpu_priority(kit.bus, PRIORITY_LOW);
        await until(() => kit.calls.length > 12);
        expect(GLib.get_monotonic_time() - start).toBeGreaterThan(20e6);

        await until(() => kit.calls.length >= 20);
        expect((await kit.heard()).slice(12).map(([pid]) => pid).sort()).toEqual([...pids].sort());
    });

    it('have one ration for all pools, and for all copies of the library [long]', async () => {
        const copy = await import('../../../../dist-extension/index.js');
        const other = own(new copy.WorkerThread());
        const pid = await other.run(copy.work_module('../../../fixtures/work.js', import.meta.url).pid);
        other.update_cpu_priority(null, PRIORITY_LOW);
        const pool = newWorker(), pids = [pid, await lowered(pool)];
        await until(() => isLow(pid));

        const start = GLib.get_monotonic_time();
        await restoreOften(1, 12);
        [other, pool].forEach(each => each.update_cpu_priority(kit.bus, PRIORITY_DEFAULT));
        await until(() => kit.calls.length > 12);
        expect(GLib.get_monotonic_time() - start).toBeGreaterThan(20e6);
        await until(() => kit.calls.length >= 14);
        expect((await heardFor(pids)).length).toBe(2);
    });

    it('are made again 20 s later, if RealtimeKit says that the user has made too many [long]', async () => {
        const pid = await restored(newWorker());
        await until(() => kit.calls.length === 1);
        const start = GLib.get_monotonic_time();
        kit.calls[0].invocation.return_dbus_error('org.freedesktop.DBus.Error.AccessDenied', 'Device or resource busy');
        await until(() => kit.calls.length > 1);
        expect(GLib.get_monotonic_time() - start).toBeGreaterThan(20e6);
        expect(await heardFor([pid])).toEqual([pid, pid]);
    });

    const endings = {
        'destroy()': pool => pool.destroy(),
        'a shutdown': pool => pool.shutdown_async(),
    };
    for (const [name, end] of Object.entries(endings)) {
        it(`that wait leave no source after ${name}`, async () => {
            const first = newSourceId();
            const {pool, pids} = await restoreOften(1, 13);
            await end(pool);
            await nextTurn();
            expect([ourSourcesSince(first).length, (await heardFor(pids)).length]).toEqual([0, 12]);
        });
    }
});
