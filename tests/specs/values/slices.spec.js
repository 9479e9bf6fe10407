import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {work_module} from '../../../dist/index.js';
import {dump} from '../../fixtures/dump.js';
import {
    block, children, cleanUpAfterEach, describeBoth, failure, Gate, list, newPool, nextTurn, outcome, range, spinUntil, until, work,
} from '../../fixtures/helpers.js';
import {make as makeShape, Marker, shapeNames} from '../../fixtures/large.js';
import {longUnless} from '../../fixtures/long.js';

const large = work_module('../../fixtures/large.js', import.meta.url);
const COUNT = 60_000;

/** Each marker that arrives uses up the slice, and notes whether an idle of the priority of drawing has run since the last. */
function watchArrivals(onArrival = () => {}) {
    const arrivals = [];
    let hasDrawn = true;
    Marker.onArrival = id => {
        arrivals.push(hasDrawn);
        if (hasDrawn)
            GLib.idle_add(GLib.PRIORITY_HIGH_IDLE + 20, () => !(hasDrawn = true));
        hasDrawn = false;
        GLib.usleep(2100);
        onArrival(id);
    };
    return arrivals;
}

/** On old GJS, a collection that these specs leave under way could cost Jasmine one of its timers. */
function reset() {
    Marker.onArrival = () => {};
    System.gc();
}

describeBoth('A large value', make => {
    afterEach(reset);

    for (const name of shapeNames) {
        it(`arrives equal both ways, whatever its shape: ${name} [long]`, async () => {
            const executor = make(), expected = dump(makeShape(name));
            const arrived = [await executor.run(large.make, name), await executor.run(work.echo, makeShape(name))];
            expect(arrived.map(value => dump(value) === expected)).toEqual([true, true]);
        });
    }

    const ways = {
        'a result': executor => executor.run(large.marked, COUNT),
        'an error': async executor => (await failure(executor.run(large.throwMarked, COUNT))).rows,
        async progress(executor) {
            const values = [];
            await executor.run(large.reportMarked, COUNT, {progress: value => values.push(value)});
            return values[1] === 'small' && values[0];
        },
        async 'a streamed value'(executor) {
            const values = [];
            for await (const value of executor.stream(large.yieldMarked, COUNT))
                values.push(value);
            return values[1] === 'small' && values[0];
        },
    };
    for (const [way, receive] of Object.entries(ways)) {
        it(`is rebuilt in slices that give way to drawing, as ${way}${longUnless(way === 'a result')} [whole]`, async () => {
            const arrivals = watchArrivals();
            const rows = await receive(make());
            expect([rows.length, rows.at(-1).id, arrivals.length]).toEqual([COUNT, COUNT - 1, COUNT / 1000]);
            // A slice comes before the drawing only if the whole process was held up in between.
            expect(arrivals.filter(Boolean).length).toBeGreaterThan(arrivals.length / 3);
        });
    }

    it('keeps its place among the worker\'s completions, and holds up a drain and a shutdown [long] [whole]', async () => {
        const executor = make(), order = [], busy = new Set();
        watchArrivals(() => busy.add(executor.busy));
        [[large.marked, COUNT], [work.echo, 1], [large.marked, 2000], [work.echo, 2]].forEach((task, id) => executor.run(...task).then(() => order.push(id)));
        await executor.drain_async();
        expect([order, [...busy]]).toEqual([range(4), [true]]);

        const shutdown = new Promise(resolve => watchArrivals(id => id === 1000 && resolve(executor.shutdown_async())));
        executor.run(large.marked, COUNT).then(rows => order.push(rows.length));
        await shutdown;
        expect(order.at(-1)).toBe(COUNT);
    });

    it('does not time out while it is rebuilt [long] [whole]', async () => {
        const executor = make();
        const pid = await executor.run(work.pid);
        await executor.run(large.marked, 1);
        watchArrivals(id => id === 0 && GLib.usleep(2_100_000));
        expect([(await executor.run(large.marked, 3000, {timeout: 2000})).length, await executor.run(work.pid)]).toEqual([3000, pid]);
    });

    it('does not leave its worker to idle out while it is rebuilt [long] [whole]', async () => {
        const executor = make({max_idle_time: 1000});
        const [pid] = await Promise.all([executor.run(work.pid), executor.run(large.marked, 1)]);
        watchArrivals(id => id === 0 && GLib.usleep(1_100_000));
        await executor.run(large.marked, 3000);
        expect(await executor.run(work.pid)).toBe(pid);
    });

    for (const kill_on_cancel of [false, true]) {
        const tag = longUnless(kill_on_cancel);
        it(`is dropped by a cancel in the middle, which leaves nothing and kills nobody (kill_on_cancel ${kill_on_cancel})${tag} [whole]`, async () => {
            const executor = make(), cancellable = new Gio.Cancellable();
            const pid = await executor.run(work.pid), descriptors = list('/proc/self/fd').length;
            const arrivals = watchArrivals(id => id === 2000 && cancellable.cancel());
            expect(await outcome(executor.run(large.marked, COUNT, {cancellable, kill_on_cancel}))).toBe('CANCELLED');
            expect([await executor.run(work.pid), arrivals.length]).toEqual([pid, 3]);
            expect(list('/proc/self/fd').length).toBeLessThanOrEqual(descriptors);
        });
    }

    for (const place of ['between slices', 'inside a slice']) {
        it(`is dropped by destroy() ${place}, which leaves nothing${longUnless(place === 'inside a slice')} [whole]`, async () => {
            await make().shutdown_async(); // GLib opens a few descriptors of its own, once.
            const descriptors = list('/proc/self/fd').length, executor = make();
            const destroy = () => executor.destroy();
            const arrivals = watchArrivals(id => id === 2000 && (place === 'inside a slice' ? destroy() : Promise.resolve().then(destroy)));
            expect(await outcome(executor.run(large.marked, COUNT))).toBe('CANCELLED');
            const count = arrivals.length;
            await until(() => children().length === 0 && list('/proc/self/fd').length <= descriptors);
            await nextTurn();
            expect([arrivals.length, count < 10]).toEqual([count, true]);
        });
    }
});

describe('A large value from one worker [whole]', () => {
    cleanUpAfterEach();
    afterEach(reset);

    it('does not hold up another worker\'s results', async () => {
        // The small task has its worker beforehand. Otherwise the one that has just sent the large value could take it.
        const pool = newPool({max_threads: 2, exclusive: true}), small = await block(pool), later = new Gate();
        let smallFirst = false;
        small.done.then(() => (smallFirst = true));
        watchArrivals(id => {
            if (id > 0)
                return;
            small.open();
            // A worker has sent its result by the time that it is in its next task.
            spinUntil(() => later.pids.includes(small.pid));
        });
        const rows = pool.run(large.marked, COUNT);
        range(2).forEach(() => outcome(pool.run(work.step, later.item)));
        await rows;
        expect(smallFirst).toBeTrue();
    });
});
