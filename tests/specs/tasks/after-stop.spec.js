import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {work_module} from '../../../dist/index.js';
import {generators} from '../../fixtures/features.js';
import {pileUp} from '../../fixtures/handlers.js';
import {cleanUpAfterEach, codeOf, Log, newWorker, nextTurn, range, work} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {wholeIf} from '../../fixtures/whole.js';

const reporting = work_module('./reporting.js', import.meta.url);

const COUNT = 20;
const items = log => range(COUNT).map(id => log.item(id));

async function readInto(handler, values) {
    for await (const value of values)
        handler(value);
}

const mapWith = more => (worker, log, options, handler) => [readInto(handler, worker.map(work.step, items(log), {...options, ...more}))];

/** Each has the handler called `COUNT` times, and returns the promises that a stop must reject. */
const METHODS = {
    'run': (worker, log, options, handler) => items(log).map(item => worker.run(work.step, item, options).then(handler)),
    'run_on_each': (worker, log, options, handler) => items(log).map(item => worker.run_on_each(work.step, item, options).then(handler)),
    'map': mapWith({}),
    'a settled, unordered map': mapWith({settled: true, ordered: false}),
    'stream': (worker, log, options, handler) => [readInto(handler, worker.stream(generators.numbers, {count: COUNT, log: log.path}, options))],
    'progress': (worker, log, options, progress) => [worker.run(reporting.reportAndLog, {count: COUNT, log: log.path}, {...options, progress})],
};

const PLACES = {
    'an idle': {handlerMs: 3, schedule: stop => GLib.idle_add(GLib.PRIORITY_HIGH_IDLE, stop)},
    'a slow handler': {handlerMs: 3, schedule: stop => stop()},
    'a quick handler': {handlerMs: 0, schedule: stop => stop()},
};

/** Lets the results pile up, and stops after the third. */
async function expectNothingAfterStop(worker, method, place, stopWith) {
    const log = new Log(), cancellable = new Gio.Cancellable(), {handlerMs, schedule} = PLACES[place];
    let calls = 0, callsAtStop = null;
    const stop = () => {
        stopWith(cancellable);
        callsAtStop = calls;
        return GLib.SOURCE_REMOVE;
    };
    const handler = () => {
        if (++calls === 1)
            pileUp(log, COUNT);
        if (handlerMs > 0)
            GLib.usleep(1000 * handlerMs);
        if (calls === 3)
            schedule(stop);
    };

    const outcomes = await Promise.allSettled(METHODS[method](worker, log, {cancellable}, handler));
    await nextTurn();
    const errors = outcomes.filter(({status}) => status === 'rejected').map(({reason}) => codeOf(reason));
    expect(calls).withContext(`calls of the handler, with a stop from ${place}`).toBe(callsAtStop);
    expect(errors.join()).withContext(`with a stop from ${place}`).toBe(Array(outcomes.length === 1 ? 1 : COUNT - callsAtStop).fill('CANCELLED').join());
}

describe('What has reached the host', () => {
    cleanUpAfterEach();

    for (const method of Object.keys(METHODS)) {
        const tag = wholeIf(!['run', 'progress'].includes(method));

        it(`from ${method} is not delivered after a cancel${tag}`, async () => {
            const worker = newWorker();
            for (const place of Object.keys(PLACES))
                await expectNothingAfterStop(worker, method, place, cancellable => cancellable.cancel());
            expect(await worker.run(work.echo, 'later')).toBe('later');
        });

        for (const place of Object.keys(PLACES)) {
            it(`from ${method} is not delivered after destroy() from ${place}${longUnless(place === 'a quick handler')}${tag}`, async () => {
                const worker = newWorker();
                await expectNothingAfterStop(worker, method, place, () => worker.destroy());
            });
        }
    }

    it('is still delivered for the tasks that were not cancelled', async () => {
        const worker = newWorker(), log = new Log(), cancellable = new Gio.Cancellable();
        const results = items(log).map(item => worker.run(work.step, item, item.id % 2 ? {cancellable} : {}).catch(codeOf));
        results[0].then(() => pileUp(log, COUNT));
        await results[0];
        cancellable.cancel();
        expect((await Promise.all(results)).slice(2)).toEqual(range(COUNT - 2, 2).map(id => id % 2 ? 'CANCELLED' : id));
    });

    for (const method of ['stream', 'map']) {
        it(`is not given to a loop over a ${method} after another such loop has called destroy() [whole]`, async () => {
            const worker = newWorker(), func = method === 'map' ? work.echo : generators.each;
            const loops = range(2).map(() => worker[method](func, range(6)));
            await Promise.all(loops.map(loop => loop.next()));
            await worker.drain_async(null);
            let calls = 0;
            await Promise.allSettled(loops.map(loop => readInto(() => ++calls === 3 && worker.destroy(), loop)));
            expect(calls).toBe(3);
        });
    }

    for (const how of ['a cancel', 'destroy()']) {
        it(`is not given by the next step of a map or a stream that had finished before ${how} [whole]`, async () => {
            const worker = newWorker(), cancellable = new Gio.Cancellable();
            const loops = [worker.map(work.echo, range(5), {cancellable}), worker.stream(generators.each, range(5), {cancellable})];
            await Promise.all(loops.map(loop => loop.next()));
            await worker.drain_async(null);
            if (how === 'a cancel')
                cancellable.cancel();
            else
                worker.destroy();
            expect(await Promise.all(loops.map(loop => loop.next().catch(codeOf)))).toEqual(['CANCELLED', 'CANCELLED']);
        });
    }
});
