import GLib from 'gi://GLib';

import {work_module} from '../../../dist/index.js';
import {outlast} from '../../fixtures/features.js';
import {block, cleanUpAfterEach, Gate, Log, newPool, newWorker, outcome, range, spinUntil, until, work} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';

const asking = work_module('./asking.js', import.meta.url);

const MOST_HELD = 64 << 20;

/** Runs the main loop until the count has stopped growing. */
async function whenSteady(count) {
    for (let before = -1; count() > before; await outlast(300))
        before = count();
    return count();
}

describe('[whole] A worker that does not read its answers', () => {
    cleanUpAfterEach();

    /** Resolves when the host has made all the calls that it will make while the worker is at its gate. */
    async function stall(make, count, size, wrap = answer => answer) {
        const asked = [], answer = new Uint8Array(size), gate = new Gate();
        const executor = make({host: {ask: id => asked.push(id) && wrap(answer)}});
        const lengths = outcome(executor.run(asking.askThenStep, {count, ...gate.item}));
        await gate.entered();
        await until(() => asked.length > 0);
        await whenSteady(() => asked.length);
        return {executor, asked, gate, lengths};
    }

    // A worker that has to wait to send its calls may read answers meanwhile, so more are allowed where there are many.
    for (const [count, size, most] of [[150, 1_000_000, 80], [600, 1_000_000, 400], [240, 400_000, 190], [4, MOST_HELD + 1, 2]]) {
        it(`has at most ${most} of ${count} calls made, for ${size} bytes each, and the rest when it reads${longUnless(count === 150)}`, async () => {
            const {asked, gate, lengths} = await stall(newWorker, count, size);
            expect(asked.length).toBeLessThanOrEqual(most);
            gate.open();
            expect((await lengths).join()).toBe(Array(count).fill(size).join());
            expect(asked.join()).toBe(range(count).join());
        });
    }

    it('is held to the same bound by an async function [long]', async () => {
        const {asked} = await stall(newWorker, 150, 1_000_000, answer => Promise.resolve(answer));
        expect(asked.length).toBeLessThanOrEqual(80);
    });

    it('holds up no call of another worker [long]', async () => {
        const {executor} = await stall(options => newPool({max_threads: 2, ...options}), 150, 1_000_000);
        expect(await executor.run(asking.askThenStep, {count: 2})).toEqual([1_000_000, 1_000_000]);
    });

    it('has none of its waiting calls made after destroy() [long]', async () => {
        const {executor, asked, lengths} = await stall(newWorker, 150, 1_000_000), made = asked.length;
        executor.destroy();
        expect([await lengths, await whenSteady(() => asked.length), made < 150]).toEqual(['CANCELLED', made, true]);
    });

    it('still times out [long]', async () => {
        const answer = new Uint8Array(1_000_000), worker = newWorker({host: {ask: () => answer}});
        expect(await outcome(worker.run(asking.askThenStep, {count: 150, ...new Gate().item}, {timeout: 1000}))).toBe('TIMED_OUT');
    });

    it('does not hang if its task ends without them [long]', async () => {
        let calls = 0;
        const answer = new Uint8Array(1_000_000), worker = newWorker({host: {ask: () => ++calls && answer}});
        await worker.run(asking.askThenLeave, {count: 600});
        expect(calls).toBe(600);
        await worker.shutdown_async();
    });
});

describe('[whole] A synchronous loop of calls to a function that answers at once', () => {
    cleanUpAfterEach();

    it('loses none of 101,000 [long]', async () => {
        let calls = 0;
        const lengths = await newWorker({host: {ask: () => ++calls && 'x'}}).run(asking.askThenStep, {count: 101_000});
        expect([calls, lengths.length, [...new Set(lengths)]]).toEqual([101_000, 101_000, [1]]);
    });
});

describe('[whole] A worker that has been told to leave starts no other task', () => {
    cleanUpAfterEach();

    const ON_THE_WAY = {
        'large answers': {answers: 20, size: 600_000},
        'more answers than the host holds': {answers: 100, size: 1_000_000},
        'answers that fill its socket': {answers: 100, size: 20_000},
        'the data of run_on_each': {calls: 40, size: 100_000},
        'large data of run_on_each': {calls: 10, size: 600_000},
    };

    for (const [what, {answers = 0, calls = 0, size}] of Object.entries(ON_THE_WAY)) {
        /** Holds two workers at a gate, with data on its way to both, and has 20 tasks wait. */
        async function stallBoth() {
            let asked = 0;
            const data = 'x'.repeat(size), gate = new Gate(), log = new Log();
            const pool = newPool({max_threads: 2, exclusive: true, host: {ask: () => ++asked && data}});
            await pool.run_on_each(asking.logPid, new Log().path);
            range(2).forEach(() => outcome(pool.run(asking.askThenLeave, {count: answers, ...gate.item})));
            await gate.entered(2);
            const tasks = Promise.all(range(20).map(() => outcome(pool.run(asking.logPid, log.path))));
            range(calls).forEach(() => outcome(pool.run_on_each(work.length, data)));
            await whenSteady(() => asked);
            return {pool, gate, log, tasks};
        }

        /** The workers get a moment in which the host sends them nothing more. */
        function openWhileBlocked(gate) {
            gate.open();
            GLib.usleep(300_000);
        }

        it(`after set_max_threads, behind ${what}${longUnless(what === 'answers that fill its socket')}`, async () => {
            const {pool, gate, log, tasks} = await stallBoth();
            pool.set_max_threads(1);
            openWhileBlocked(gate);
            await tasks;
            expect([log.entries.length, new Set(log.entries).size]).toEqual([20, 1]);
        });

        it(`after shutdown_async, behind ${what} [long]`, async () => {
            const {pool, gate, log, tasks} = await stallBoth(), shutdown = pool.shutdown_async();
            openWhileBlocked(gate);
            await shutdown;
            expect([await tasks, log.entries]).toEqual([Array(20).fill('CANCELLED'), []]);
            expect(pool.get_stats().workers_started).toBe(2);
        });
    }
});

describe('[whole] Four pushed items of 600 kB start without the main loop,', () => {
    cleanUpAfterEach();

    const padding = 'x'.repeat(600_000);

    async function expectAllToStart(options) {
        const pool = newPool({func: work.step, max_threads: 4, exclusive: true, ...options}), gate = new Gate();
        await pool.run_on_each(work.step, {});
        range(4).forEach(() => pool.push({...gate.item, padding}));
        spinUntil(() => gate.pids.length === 4);
        expect(new Set(gate.pids).size).toBe(4);
    }

    it('beside four idle WorkerThreads with as much user_data', async () => {
        await Promise.all(range(4).map(() => newWorker({user_data: padding}).run(work.echo)));
        await expectAllToStart();
    });

    it('in a pool with as much user_data [long]', () => expectAllToStart({user_data: padding}));

    it('beside a pool in which four such items wait [long]', async () => {
        const other = newPool({func: work.step, max_threads: 1});
        await block(other);
        range(4).forEach(() => other.push({padding}));
        await expectAllToStart();
    });
});
