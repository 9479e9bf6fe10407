import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool, work_module} from '../../../../dist/index.js';
import {pileUp} from '../../../fixtures/handlers.js';
import {
    beside, children, cleanUpAfterEach, describeBoth, expectLog, Gate, isRunning, kill, Log, newPool, newWorker, nextTurn, outcome, until, work,
} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';
import {spinUntil} from '../../../fixtures/os.js';
import {runProgram} from '../../../fixtures/programs.js';

const calling = work_module('../../../fixtures/calling.js', import.meta.url);

/** A `host` option whose `ask` is answered by the spec. */
class Desk {
    calls = [];
    host = {ask: value => new Promise((resolve, reject) => this.calls.push({value, resolve, reject}))};

    async call(index) {
        await until(() => this.calls.length > index);
        return this.calls[index];
    }
}

describe('The answer for a worker that is gone', () => {
    cleanUpAfterEach();

    const ENDINGS = {
        'has died': ['CRASHED', ({pid}) => kill(pid)],
        'was killed for a cancel': ['CANCELLED', ({cancellable}) => cancellable.cancel()],
    };
    for (const [title, [ending, end]] of Object.entries(ENDINGS)) {
        it(`does not reach the replacement of one that ${title}${longUnless(ending === 'CRASHED')}`, async () => {
            const desk = new Desk(), worker = newWorker({host: desk.host}), cancellable = new Gio.Cancellable();
            const first = outcome(worker.run(calling.askWithPid, null, {cancellable, kill_on_cancel: true}));
            const stale = await desk.call(0);
            end({pid: stale.value, cancellable});
            expect(await first).toBe(ending);

            const second = worker.run(calling.askWithPid), fresh = await desk.call(1);
            stale.resolve('stale');
            await nextTurn();
            fresh.resolve('fresh');
            expect([await second, desk.calls.length]).toEqual([[fresh.value, 'fresh'], 2]);
        });
    }

    it('is dropped without a word if it is an error, or comes after destroy() [long]', async () => {
        const desk = new Desk(), worker = newWorker({host: desk.host});
        const result = outcome(worker.run(calling.callAll, [['ask'], ['ask']]));
        await desk.call(1);
        worker.destroy();
        desk.calls[0].resolve(new Uint8Array(2 << 20));
        desk.calls[1].reject(new Error('too late'));
        await nextTurn();
        expect(await result).toBe('CANCELLED');
    });
});

describeBoth('After shutdown_async, the host', make => {
    it('still answers a running task, and teardown', async () => {
        const desk = new Desk(), log = new Log(), executor = make({host: desk.host, teardown: calling.askAndLog, user_data: log.path});
        const result = executor.run(calling.callAll, [['ask']]), call = await desk.call(0);
        const shutdown = executor.shutdown_async();
        await nextTurn();
        call.resolve('for the task');
        (await desk.call(1)).resolve('for teardown');
        await shutdown;
        expect([(await result)[0].value, log.entries]).toEqual(['for the task', ['for teardown']]);
    });
});

describe('A worker that keeps calling the host, and does nothing else,', () => {
    cleanUpAfterEach();

    const host = {ask: () => new Promise(resolve => setTimeout(resolve, 100)), tell() {}};

    async function hangIn(hook) {
        const log = new Log(), worker = newWorker({host, [hook]: calling.askForEver, user_data: log.path});
        await (hook === 'setup' ? until(() => log.entries.length > 0) : worker.run(work.echo, 1));
        await worker.shutdown_async();
        return isRunning(log.entries[0]);
    }

    async function hangInTimer() {
        const gate = new Gate(), worker = newWorker({host});
        await worker.run(calling.tellForEverLater, gate.path);
        GLib.file_set_contents(`${gate.path}.armed`, '');
        const pid = await gate.entered();
        return await worker.run(work.pid, null, {timeout: 100}) === pid;
    }

    // All at once, since each takes seconds.
    it('is killed like a silent one, if it has to leave or if a task with a timeout waits for it [long]', async () => {
        expectLog(/its teardown may not have finished/);
        expect(await Promise.all([hangIn('setup'), hangIn('teardown'), hangInTimer()])).toEqual([false, false, false]);
    });
});

describe('Once destroy() has returned, no host function is called', () => {
    cleanUpAfterEach();

    for (const [place, wanted] of [['outside', 0], ['a host function', 3]]) {
        it(`from ${place}, though calls are waiting`, async () => {
            let calls = 0;
            const log = new Log(), worker = newWorker({host: {tell: () => void (++calls === wanted && worker.destroy())}});
            await worker.run(calling.names);
            const result = outcome(worker.run(calling.tellMany, {count: 20, log: log.path}));
            pileUp(log, 20);
            if (wanted === 0)
                worker.destroy();
            await until(() => children().length === 0);
            await nextTurn();
            expect([await result, calls]).toEqual(['CANCELLED', wanted]);
        });
    }
});

describe('A call rejects with CLOSED', () => {
    cleanUpAfterEach();

    it('when the host has ended', async () => {
        const log = new Log();
        expect(await runProgram(beside(import.meta.url, 'calling-host.js'), ['end', log.path])).toBe('answered');
        expect(log.entries).toEqual(['CLOSED']);
    });

    it('while the host is blocked in free(), in a task and in teardown', async () => {
        const log = new Log(), ask = jasmine.createSpy();
        const pool = newPool({func: calling.askAndLog, teardown: calling.askAndLog, user_data: log.path, max_threads: 1, host: {ask}});
        pool.push(log.path);
        pool.free(false, true);
        expect([log.entries, ask.calls.count()]).toEqual([['CLOSED', 'CLOSED'], 0]);
    });

    it('if it has no answer yet when the host blocks in free()', async () => {
        const log = new Log(), desk = new Desk(), pool = newPool({func: calling.askAndLog, max_threads: 1, host: desk.host});
        pool.push(log.path);
        await desk.call(0);
        pool.free(false, true);
        expect(log.entries).toEqual(['CLOSED']);
    });
});

describe('A shared pool that has host', () => {
    cleanUpAfterEach();

    it('takes no unused worker, and leaves none', async () => {
        ThreadPool.set_max_unused_threads(-1);
        const plain = newPool(), unused = await plain.run(work.pid);
        await plain.shutdown_async();
        const pool = newPool({host: {ask() {}}}), pid = await pool.run(work.pid);
        await pool.shutdown_async();
        expect([pid === unused, isRunning(pid), ThreadPool.get_num_unused_threads()]).toEqual([false, false, 1]);
    });
});

describe('A call that has been answered', () => {
    cleanUpAfterEach();

    it('keeps its worker no longer, even if other messages were waiting behind it', async () => {
        const log = new Log(), worker = newWorker({host: {tell() {}}, max_idle_time: 200, max_memory: 1 << 30});
        const result = worker.run(calling.tellLater, log.path);
        spinUntil(() => log.entries.length > 0);
        const pid = await result;
        await until(() => !isRunning(pid));
        expect(worker.get_stats().workers).toBe(0);
    });
});

describe('A call that has no answer yet', () => {
    cleanUpAfterEach();

    it('keeps its worker past max_idle_time, until it is answered', async () => {
        const desk = new Desk(), log = new Log(), worker = newWorker({host: desk.host, max_idle_time: 50});
        const pid = await worker.run(calling.askLater, log.path), call = await desk.call(0);
        await new Promise(resolve => setTimeout(resolve, 400));
        expect([isRunning(pid), worker.busy]).toEqual([true, false]);
        call.resolve('answer');
        await until(() => !isRunning(pid));
        expect(log.entries).toEqual(['answer']);
    });
});
