import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import System from 'system';

import {ThreadPool, WorkerThread} from '../../../dist/index.js';
import {
    block, children, cleanUpAfterEach, list, newPool, newWorker, nextTurn, outcome, queue, range, run, tempPath, until, work,
} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';

const descriptors = () => list('/proc/self/fd').length;
const hasHandlers = cancellable => GObject.signal_has_handler_pending(cancellable, GObject.signal_lookup('cancelled', Gio.Cancellable), 0, true);

/** Ids count the sources that have been added. */
function markSources() {
    const id = GLib.idle_add(0, () => {});
    GLib.source_remove(id);
    return id;
}

/** Returns a function that lists the sources which have been added since, and are still there. */
function watchSources() {
    const first = markSources();
    return () => range(markSources() - first, first).flatMap(id => GLib.MainContext.default().find_source_by_id(id)?.get_name() ?? [])
        .filter(name => !name.startsWith('[gjs] '));
}

const marked = name => ({mark: ['alive', name, ''].join('!')});

/** The names of the marked objects that are still alive. GJS 1.74 never clears a WeakRef, so we read the heap. */
async function survivors() {
    for (let round = 0; round < 3; round++) {
        await nextTurn();
        System.gc();
    }
    const path = tempPath();
    System.dumpHeap(path);
    return [...new Set(run('grep', '-ao', 'alive![a-z]*!', path).match(/(?<=!)\w+/g))];
}

describe('Nothing is left [whole]', () => {
    cleanUpAfterEach();

    it('the moment that destroy() returns', async () => {
        await newWorker().shutdown_async(); // GLib opens a few descriptors of its own, once.
        const before = descriptors(), sources = watchSources(), cancellable = new Gio.Cancellable();
        const pool = newPool({max_threads: 2});
        await block(pool, {cancellable, timeout: 1e6});
        const large = [new Uint8Array(4 << 20), new GLib.Bytes(new Uint8Array(4 << 20))];
        const results = large.map(data => outcome(pool.run(work.echo, data, {cancellable})));
        expect([descriptors() > before, sources().includes('[gjs-workers]'), hasHandlers(cancellable)]).toEqual([true, true, true]);

        pool.destroy();
        expect([sources(), hasHandlers(cancellable)]).toEqual([[], false]);
        expect(await Promise.all(results)).toEqual(['CANCELLED', 'CANCELLED']);
        await until(() => children().length === 0 && descriptors() <= before); // GLib has one for each child until it is reaped.
    });

    // Twelve cycles cross each kind of executor with each ending.
    for (const [shown, count] of [['12', 12], ['1,000', 1000]]) {
        it(`after ${shown} cycles of create, work, and destroy() or shutdown${longUnless(count === 12)}`, async () => {
            await newWorker().shutdown_async();
            const before = descriptors(), sources = watchSources(), cancellable = new Gio.Cancellable();
            let cycles = 0, done = 0;
            async function cycle(i) {
                const executor = i % 2 ? WorkerThread.new('cycle') : new ThreadPool({max_threads: 1, exclusive: i % 4 === 0});
                const first = executor.run(work.echo, i, {cancellable, timeout: 1e6});
                const rest = [executor.run(work.later, i, {cancellable}), queue(executor, work.stepTask, {}, {cancellable})].map(outcome);
                if (await first === i)
                    done++;
                await (i % 3 ? executor.destroy() : executor.shutdown_async());
                await Promise.all(rest);
            }
            await Promise.all(range(GLib.get_num_processors() + 1).map(async () => {
                while (cycles < count)
                    await cycle(cycles++);
            }));
            newPool().destroy();

            expect([done, sources(), hasHandlers(cancellable)]).toEqual([count, [], false]);
            await until(() => children().length === 0 && descriptors() <= before);
        }, 600_000);
    }

    it('in the main context for each turn, where a destroyed source would slow the app until it is collected', async () => {
        const pool = newPool({max_threads: 1, exclusive: true});
        await pool.run(work.echo);
        const first = markSources();
        await Promise.all(range(200).map(id => pool.run(work.echo, id).then(() => GLib.usleep(2500))));
        expect(markSources() - first).toBeLessThan(20);
    });

    it('on a cancellable that many tasks shared', async () => {
        const pool = newPool(), cancellable = new Gio.Cancellable();
        const tasks = range(100).flatMap(i => [pool.run(work.step, {fail: i % 2}, {cancellable}), queue(pool, work.stepTask, {}, {cancellable})]);
        tasks.push(pool.run(work.echo, () => {}, {cancellable}), pool.drain_async(cancellable));
        expect(hasHandlers(cancellable)).toBe(true);
        await Promise.allSettled(tasks);
        await pool.drain_async();
        expect(hasHandlers(cancellable)).toBe(false);
    });

    it('of a finished task\'s data or result', async () => {
        const pool = newPool({func: work.echo, max_threads: 1}), cancellable = new Gio.Cancellable();
        const task = Gio.Task.new(null, null, null), control = marked('control');
        async function round() {
            pool.push(marked('pushed'));
            pool.move_to_front({});
            await pool.run(work.echo, marked('run'), {cancellable, timeout: 1e6});
            await pool.run(work.echo, new Map([[1n, marked('tagged')]]));
            await queue(pool, work.stepTask, {id: marked('result')}, {cancellable});
            for await (const result of pool.map(work.echo, [marked('mapped')]))
                result.seen = true;
        }
        pool.queue(0, work.stepTask, task, marked('queued'));
        for (let i = 0; i < 30; i++)
            await round();
        expect(await survivors()).toEqual(['control']);
        expect([task.get_completed(), Object.keys(control)]).toEqual([true, ['mark']]);
    });
});
