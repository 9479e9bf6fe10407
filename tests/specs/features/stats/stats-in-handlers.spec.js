import Gio from 'gi://Gio';

import {generators} from '../../../fixtures/features.js';
import {pileUp} from '../../../fixtures/handlers.js';
import {block, cleanUpAfterEach, Log, newPool, newWorker, outcome, queue, range, work} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

const COUNT = 200;

/** Looks at the statistics of an executor, and keeps those that break a rule. */
class Watcher {
    accepted = 0;
    looks = 0;
    wrong = [];
    log = new Log();

    constructor(executor) {
        this.executor = executor;
    }

    look = () => {
        const stats = this.executor.get_stats(), {waiting, running, succeeded, failed, workers} = stats;
        const isCounted = [waiting, running, succeeded, failed].every(count => count >= 0);
        if (!isCounted || waiting + running + succeeded + failed !== this.accepted || running > workers)
            this.wrong.push({accepted: this.accepted, ...stats});
        this.looks++;
    };

    /** Gives `COUNT` items, of which every third fails, and lets their results pile up. */
    giveAll(give) {
        const given = range(COUNT).map(id => {
            this.accepted++;
            return give(this.log.item(id, {fail: id % 3 === 0}));
        });
        pileUp(this.log, COUNT);
        return Promise.all(given);
    }

    runAll(options) {
        return this.giveAll(item => this.executor.run(work.step, item, options).then(this.look, this.look));
    }

    async readAll(values) {
        while (!(await values.next()).done)
            this.look();
    }

    expectRight(leastLooks = COUNT) {
        expect(this.wrong.length).withContext(JSON.stringify(this.wrong[0])).toBe(0);
        expect(this.looks).toBeGreaterThanOrEqual(leastLooks);
    }
}

async function watch(executor) {
    const watcher = new Watcher(executor);
    await executor.run(work.echo);
    watcher.accepted++;
    return watcher;
}

const onePool = options => newPool({func: work.step, max_threads: 1, exclusive: true, ...options});

describe('The statistics add up, and no more tasks run than there are workers,', () => {
    cleanUpAfterEach();

    for (const [name, make] of [['a WorkerThread', newWorker], ['a pool of two', () => newPool({max_threads: 2})]]) {
        it(`in the handlers of run, and of notify::busy, on ${name}${longUnless(make === newWorker)}`, async () => {
            const watcher = await watch(make());
            watcher.executor.connect('notify::busy', watcher.look);
            await watcher.runAll();
            watcher.expectRight();
            expect(watcher.executor.get_stats()).toEqual(jasmine.objectContaining({succeeded: 134, failed: 67}));
        });
    }

    it('in the callbacks of Gio.Tasks', async () => {
        const watcher = await watch(newWorker());
        await watcher.giveAll(item => queue(watcher.executor, work.stepTask, item, {finish: watcher.look}));
        watcher.expectRight();
    });

    it('in progress, and in the loops over a stream and a map', async () => {
        const watcher = await watch(newWorker()), worker = watcher.executor;
        watcher.accepted++;
        await Promise.all([worker.run(work.report, range(50), {progress: watcher.look}), watcher.runAll()]);
        watcher.accepted++;
        await watcher.readAll(worker.stream(generators.each, range(50)));

        // A map this short has given all its items by its first result.
        const results = worker.map(work.step, range(20).map(id => ({id, fail: id % 3 === 0})), {settled: true});
        watcher.accepted += 20;
        await watcher.readAll(results);
        watcher.expectRight(COUNT + 120);
    });

    it('in the handlers of task-failed [long]', async () => {
        const watcher = await watch(onePool()), pool = watcher.executor;
        pool.connect('task-failed', watcher.look);
        await watcher.giveAll(item => pool.push(item));
        await pool.drain_async(null);
        watcher.expectRight(67);
    });

    it('in item_free_func [long]', async () => {
        const watcher = await watch(onePool({item_free_func: () => watcher.look()})), pool = watcher.executor;
        const gate = await block(pool);
        watcher.accepted += 21;
        range(20).forEach(id => pool.push({id}));
        pool.free(true, false);
        gate.open();
        await pool.shutdown_async();
        watcher.expectRight(20);
    });

    it('when workers die or are recycled [long]', async () => {
        const watcher = await watch(newWorker({max_tasks: 15}));
        watcher.accepted += 30;
        await Promise.all(range(30).map(id => watcher.executor.run(work.step, {id, die: id === 5 && 9}).then(watcher.look, watcher.look)));
        watcher.expectRight(30);
    });

    for (const how of ['a cancel', 'shutdown_async', 'destroy()']) {
        it(`after ${how} from a handler${longUnless(how === 'a cancel')}`, async () => {
            const watcher = await watch(newWorker()), worker = watcher.executor, cancellable = new Gio.Cancellable();
            const stop = {'a cancel': () => cancellable.cancel(), 'shutdown_async': () => worker.shutdown_async(), 'destroy()': () => worker.destroy()}[how];
            watcher.accepted++;
            const stopped = worker.run(work.echo).then(() => {
                const done = stop();
                watcher.look();
                return done;
            });
            await Promise.all([stopped, watcher.runAll({cancellable})]);
            watcher.expectRight();
        });
    }
});

describe('A cancelled task has failed', () => {
    cleanUpAfterEach();

    it('while its function goes on', async () => {
        const worker = newWorker(), cancellable = new Gio.Cancellable(), gate = await block(worker, {cancellable});
        cancellable.cancel();
        expect(await gate.done).toBe('CANCELLED');
        expect(worker.get_stats()).toEqual(jasmine.objectContaining({waiting: 0, running: 0, succeeded: 0, failed: 1}));
    });

    it('if its result was waiting for its turn', async () => {
        const {executor: worker, log} = await watch(newWorker()), cancellable = new Gio.Cancellable();
        const results = range(20).map(id => outcome(worker.run(work.step, log.item(id), {cancellable}).then(() => cancellable.cancel())));
        pileUp(log, 20);
        expect(await Promise.all(results)).toEqual([undefined, ...Array(19).fill('CANCELLED')]);
        expect(worker.get_stats()).toEqual(jasmine.objectContaining({waiting: 0, running: 0, succeeded: 2, failed: 19}));
    });
});
