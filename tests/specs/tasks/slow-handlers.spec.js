import GLib from 'gi://GLib';

import {CALLBACKS, COUNT, DRAWING_PRIORITY, DROPS, ITERATORS, needsWhole, pileUp, QUICK_WAYS, startWorker, View} from '../../fixtures/handlers.js';
import {beside, children, cleanUpAfterEach, Log, newPool, nextTurn, range, until, work} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {runProgram} from '../../fixtures/programs.js';
import {wholeIf} from '../../fixtures/whole.js';

describe('Handlers that take time', () => {
    cleanUpAfterEach();

    for (const [name, start] of Object.entries({...CALLBACKS, ...DROPS})) {
        it(`get each value once, in order, before a drain completes: ${name}${longUnless(QUICK_WAYS.includes(name))}${wholeIf(needsWhole(name))}`, async () => {
            const view = new View(), executor = await start(view.build);
            await executor.drain_async();
            expect(view.rows).toEqual(range(COUNT));
            await executor.shutdown_async();
            expect(view.rows.length).toBe(COUNT);
        });
    }

    for (const [name, start] of Object.entries(ITERATORS)) {
        it(`get each value once, in order: ${name}${longUnless(QUICK_WAYS.includes(name))} [whole]`, async () => {
            const view = new View(), executor = await start(view.build);
            await until(() => view.rows.length >= COUNT);
            await executor.drain_async(); // A generator may not have ended yet, and a shutdown would cancel it.
            await executor.shutdown_async();
            expect(view.rows).toEqual(range(COUNT));
        });
    }

    for (const [name, start] of Object.entries(DROPS)) {
        it(`have all run when a shutdown completes: ${name}${longUnless(QUICK_WAYS.includes(name))}${wholeIf(needsWhole(name))}`, async () => {
            const view = new View(), executor = await start(view.build);
            await executor.shutdown_async();
            expect(view.rows).toEqual(range(COUNT));
        });
    }

    it('have all run when a shutdown completes that comes while results are delivered', async () => {
        const view = new View(), log = new Log(), worker = await startWorker();
        const tasks = range(COUNT).map(id => worker.run(work.step, log.item(id)).catch(() => id).then(view.build));
        pileUp(log);
        await tasks[0];
        await worker.shutdown_async();
        expect([...view.rows].sort((a, b) => a - b)).toEqual(range(COUNT));
    });

    it('get a task\'s progress before its result', async () => {
        const view = new View(), worker = await startWorker();
        await worker.run(work.report, range(COUNT), {progress: view.build}).then(view.build);
        expect(view.rows).toEqual([...range(COUNT), 'done']);
    });

    it('each run once if one of them destroys the pool', async () => {
        const view = new View(), log = new Log(), worker = await startWorker();
        const tasks = range(COUNT).map(id => worker.run(work.step, log.item(id)).catch(() => id).then(view.build));
        tasks[10].then(() => worker.destroy());
        pileUp(log);
        await Promise.all(tasks);
        await nextTurn();
        expect([...view.rows].sort((a, b) => a - b)).toEqual(range(COUNT));
    });
});

describe('A host that always has something to draw', () => {
    cleanUpAfterEach();

    for (const [name, start] of Object.entries({...CALLBACKS, ...ITERATORS, ...DROPS})) {
        it(`gets every value, and its shutdown completes: ${name}${longUnless(name === 'then of run')}${wholeIf(needsWhole(name))}`, async () => {
            const view = new View(), drawing = GLib.idle_add(DRAWING_PRIORITY, () => GLib.usleep(1000) ?? GLib.SOURCE_CONTINUE);
            try {
                const executor = await start(view.build);
                await until(() => view.rows.length >= COUNT);
                await executor.drain_async();
                await executor.shutdown_async();
                expect(view.rows).toEqual(range(COUNT));
            } finally {
                GLib.source_remove(drawing);
            }
        });
    }
});

describe('A free() that waits, with handlers that take time, [whole]', () => {
    cleanUpAfterEach();

    it('returns after every task-failed, and lets nothing draw meanwhile', () => {
        const view = new View(), pool = newPool({func: work.step, max_threads: 1});
        pool.connect('task-failed', (_, item) => view.build(item.id));
        range(COUNT).forEach(id => pool.push({id, fail: true}));
        pool.free(false, true);
        expect([view.rows, view.mostUndrawn]).toEqual([range(COUNT), COUNT]);
    });

    it('returns after every item_free_func', () => {
        const view = new View(), pool = newPool({func: work.step, item_free_func: view.build, max_threads: 0});
        range(COUNT).forEach(id => pool.push(id));
        pool.free(true, true);
        expect(view.rows).toEqual(range(COUNT));
    });

    for (const [when, ready] of [['before any result', () => null], ['from the handler of one', tasks => tasks[10]]]) {
        it(`runs every task though no promise handler can, and those follow in order: ${when}`, async () => {
            const view = new View(), log = new Log(), pool = newPool({max_threads: 1, exclusive: true});
            const tasks = range(COUNT).map(id => pool.run(work.step, log.item(id)).then(view.build));
            await ready(tasks);
            pool.free(false, true);
            expect([log.entries, children()]).toEqual([range(COUNT), []]);
            await Promise.all(tasks);
            expect(view.rows).toEqual(range(COUNT));
        });
    }
});

describe('A top-level await, with handlers that take time, [whole]', () => {
    cleanUpAfterEach();

    it('gets every value of run, stream and map, and can end in a free() that waits [long]', async () => {
        const views = await runProgram(beside(import.meta.url, 'slow-host.js'));
        expect(Object.values(views).map(view => view.rows)).toEqual(range(4).map(() => range(COUNT)));
    });
});
