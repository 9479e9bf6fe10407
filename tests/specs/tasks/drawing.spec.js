// A slow machine only puts fewer rows between two frames, so nothing here depends on its speed.

import GLib from 'gi://GLib';

import {generators} from '../../fixtures/features.js';
import {CALLBACKS, COUNT, DROPS, ITERATORS, needsWhole, pileUp, QUICK_WAYS, startWorker, View} from '../../fixtures/handlers.js';
import {beside, cleanUpAfterEach, Gate, Log, newPool, range, until, work} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {runProgram} from '../../fixtures/programs.js';
import {wholeIf} from '../../fixtures/whole.js';

const MOST_UNDRAWN = 12;

async function expectFrames(view, count = COUNT) {
    await until(() => view.rows.length >= count);
    expect(view.mostUndrawn).toBeLessThanOrEqual(MOST_UNDRAWN);
}

describe('With a millisecond of work for each value, the host draws at least every 12', () => {
    cleanUpAfterEach();

    for (const [name, start] of Object.entries({...CALLBACKS, ...ITERATORS, ...DROPS})) {
        it(`in ${name}${longUnless(QUICK_WAYS.includes(name))}${wholeIf(needsWhole(name))}`, async () => {
            const view = new View(), executor = await start(view.build);
            await expectFrames(view);
            await executor.drain_async();
        });
    }

    it('in a map whose results were all held up by the first [whole]', async () => {
        const view = new View(), gate = new Gate(), log = new Log(), items = [gate.item, ...range(30, 1).map(id => log.item(id))];
        const results = newPool({max_threads: 2}).map(work.step, items), first = results.next();
        await until(() => log.entries.length === 30);
        gate.open();
        view.build((await first).value);
        for await (const id of results)
            view.build(id);
        await expectFrames(view, items.length);
    });

    it('in a settled map of items that cannot be sent [whole]', async () => {
        const view = new View(), worker = await startWorker();
        for await (const {status} of worker.map(work.echo, range(COUNT).map(() => () => {}), {settled: true}))
            view.build(status);
        await expectFrames(view);
    });

    it('in then of run, after many handlers that took no time', async () => {
        const view = new View(), log = new Log(), worker = await startWorker();
        await Promise.all(range(2000).map(id => worker.run(work.echo, id)));
        range(2 * COUNT).forEach(id => worker.run(work.step, log.item(id)).then(() => id >= COUNT && view.build(id)));
        pileUp(log, 2 * COUNT);
        await expectFrames(view);
    });

    it('in for await over a stream, after many values that took no time [whole]', async () => {
        const view = new View(), worker = await startWorker();
        for await (const id of worker.stream(generators.each, range(3000 + COUNT))) {
            if (id >= 3000)
                view.build(id);
        }
        await expectFrames(view);
    });

    it('in then of run, with results from several workers [long] [whole]', async () => {
        const view = new View(), log = new Log(), gate = new Gate(), pool = newPool({max_threads: 4, exclusive: true});
        range(4).forEach(() => pool.run(work.step, gate.item));
        await gate.entered(4);
        range(COUNT).forEach(id => pool.run(work.step, log.item(id)).then(view.build));
        gate.open();
        pileUp(log);
        await expectFrames(view);
    });

    it('in then of run, if the host stalls once just as the pool gives way', async () => {
        const view = new View(), log = new Log(), worker = await startWorker();
        const stall = () => void GLib.usleep(5000);
        range(COUNT).forEach(id => worker.run(work.step, log.item(id)).then(() => {
            if (id === 0) {
                range(MOST_UNDRAWN).forEach(view.build);
                GLib.idle_add(GLib.PRIORITY_DEFAULT, stall);
            } else {
                view.build(id);
            }
        }));
        pileUp(log);
        await expectFrames(view, COUNT + MOST_UNDRAWN - 1);
    });

    it('in then of run, if each handler takes more than a turn', async () => {
        const view = new View(), log = new Log(), worker = await startWorker(), count = 6;
        range(count).forEach(id => worker.run(work.step, log.item(id)).then(() => range(MOST_UNDRAWN).forEach(view.build)));
        pileUp(log, count);
        await expectFrames(view, count * MOST_UNDRAWN);
    });

    it('with two pools that deliver at once', async () => {
        const view = new View(), log = new Log();
        for (const worker of [await startWorker(), await startWorker()])
            range(COUNT).forEach(id => worker.run(work.step, log.item(id)).then(view.build));
        pileUp(log, 2 * COUNT);
        await expectFrames(view, 2 * COUNT);
    });

    it('under a top-level await [long] [whole]', async () => {
        const {run, stream, map} = await runProgram(beside(import.meta.url, 'slow-host.js'));
        expect(Math.max(run.mostUndrawn, stream.mostUndrawn, map.mostUndrawn)).toBeLessThanOrEqual(MOST_UNDRAWN);
    });
});
