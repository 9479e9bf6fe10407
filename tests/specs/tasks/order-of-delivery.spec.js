import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {work_module} from '../../../dist/index.js';
import {readAll} from '../../fixtures/features.js';
import {block, cleanUpAfterEach, Gate, Log, newPool, newWorker, nextTurn, range, spinUntil, until, work} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';

const sending = work_module('./sending.js', import.meta.url);

const ignore = () => {};

async function read(values, onValue, onEnd = ignore) {
    try {
        for await (const value of values)
            onValue(value);
    } catch (error) {
        onEnd(error);
        return;
    }
    onEnd();
}

/** Each gives the pool a task that sends one thing, and has `hear` called as soon as the caller's code could know of it. */
const SUCCESSES_OR_FAILURES = {
    'run': (pool, item, hear) => pool.run(sending.give, item).then(hear, hear),
    'a Gio.Task': (pool, item, hear) => pool.queue(GLib.PRIORITY_DEFAULT, sending.giveTask, Gio.Task.new(null, null, hear), item),
    'an item of an ordered map': (pool, item, hear) => read(pool.map(sending.give, [item]), hear, item.fail && hear),
    'an item of an unordered map': (pool, item, hear) => read(pool.map(sending.give, [item], {ordered: false}), hear, item.fail && hear),
    'an item of a settled map': (pool, item, hear) => read(pool.map(sending.give, [item], {settled: true}), hear),
    'run_on_each': (pool, item, hear) => pool.run_on_each(sending.give, item).then(hear, hear),
    'a stream': (pool, item, hear) => read(pool.stream(sending.yieldNone, item), ignore, hear),
};

const THINGS = {
    ...Object.fromEntries(Object.entries(SUCCESSES_OR_FAILURES).flatMap(([name, start]) => [
        [`the end of ${name}`, start],
        [`the failure of ${name}`, (pool, item, hear) => start(pool, {...item, fail: true}, hear)],
    ])),
    'task-failed': (pool, item) => pool.push({...item, fail: true}),
    'a stream\'s value': (pool, item, hear) => read(pool.stream(sending.yieldOne, item), hear),
    'progress': (pool, item, hear) => pool.run(sending.report, item, {progress: hear}),
    'a call to the host': (pool, item) => pool.run(sending.call, item),
};

/** Opens the gate. A blocked host then holds the main loop until the worker has sent all that its tasks so far will send. */
async function letSend(pool, gate, isBlocked) {
    const log = new Log();
    await nextTurn();
    pool.run(work.step, log.item('last')).catch(ignore);
    await nextTurn();
    gate.open();
    if (isBlocked)
        spinUntil(() => log.entries.length > 0);
}

const HOSTS = {
    'on an idle host': {},
    'behind a blocked host': {isBlocked: true},
    'if it is large': {length: 600_000},
};

/** Has the worker send `first` and then each of the things in turn. Returns those that were heard out of order. */
async function overtakersOf(first, {isBlocked, length}) {
    let heard;
    const pool = newPool({func: sending.give, max_threads: 1, exclusive: true, host: {tell: id => void heard.push(id.trim())}});
    pool.connect('task-failed', (_, {id}) => heard.push(id));
    await pool.run(work.step, {});

    const overtakers = [];
    for (const second of Object.keys(THINGS)) {
        heard = [];
        const gate = new Gate();
        THINGS[first](pool, {...gate.item, id: 'first', length}, () => void heard.push('first'));
        await gate.entered();
        THINGS[second](pool, {id: 'second'}, () => void heard.push('second'));
        await letSend(pool, gate, isBlocked);
        await pool.drain_async();
        await until(() => heard.length >= 2);
        if (heard.join() !== 'first,second')
            overtakers.push(`${second} (${heard})`);
    }
    return overtakers;
}

describe('[whole] Nothing that a worker sends for a later task overtakes', () => {
    cleanUpAfterEach();

    for (const [where, how] of Object.entries(HOSTS)) {
        for (const first of Object.keys(THINGS)) {
            const isQuick = how.isBlocked && ['the end of run', 'a stream\'s value'].includes(first);
            it(`${first}, ${where}${longUnless(isQuick)}`, async () => {
                expect((await overtakersOf(first, how)).join('; ')).toBe('');
            });
        }
    }
});

describe('[whole] What one task sends arrives in order', () => {
    cleanUpAfterEach();

    const WAYS = ['value', 'progress', 'call'];
    const EVERY_PAIR = WAYS.flatMap(first => WAYS.flatMap(second => [first, second]));

    for (const isBlocked of [false, true]) {
        const where = isBlocked ? 'behind a blocked host' : 'on an idle host';

        async function hearAll(ways, fail) {
            const heard = [], hear = index => void heard.push(index), worker = newWorker({host: {tell: hear}});
            const gate = await block(worker);
            const done = read(worker.stream(sending.sendEach, {ways, fail}, {progress: hear}), hear, () => hear(ways.length));
            await letSend(worker, gate, isBlocked);
            await done;
            return heard.join();
        }

        it(`for every pair of values, progress and calls, and then its end or its failure, ${where}`, async () => {
            for (const [last, fail] of WAYS.flatMap(way => [[way, false], [way, true]]))
                expect(await hearAll([...EVERY_PAIR, last], fail)).toBe(range(EVERY_PAIR.length + 2).join());
        });

        it(`for a call behind many values, whose loop asks for each straight after the one before, ${where}`, async () => {
            expect(await hearAll([...Array(100).fill('value'), 'call'])).toBe(range(102).join());
        });
    }

    it('before a call from a timer that it has left', async () => {
        const heard = [], hear = value => void heard.push(value), worker = newWorker({host: {tell: hear}});
        for (const round of range(20, 1)) {
            worker.run(sending.returnThenTell).then(hear);
            await until(() => heard.length === 2 * round);
        }
        expect(heard.join()).toBe(Array(20).fill('old,new').join());
    });
});

describe('[whole] Nothing waits for code that is not asking:', () => {
    cleanUpAfterEach();

    for (const way of ['call', 'progress']) {
        it(`a reader that awaits a later ${way} of its own stream gets that, and then the values between`, async () => {
            let hear;
            const later = new Promise(resolve => (hear = resolve)), worker = newWorker({host: {tell: hear}}), heard = [];
            for await (const value of worker.stream(sending.sendEach, {ways: ['value', 'value', 'value', way]}, {progress: hear}))
                heard.push(value, ...value === 0 ? [await later] : []);
            expect(heard).toEqual([0, 3, 1, 2]);
        });
    }

    for (const [name, begin] of [
        ['stream', worker => worker.stream(sending.sendEach, {ways: ['value', 'value', 'value']})],
        ['map', worker => worker.map(work.echo, range(3))],
        ['map that is unordered', worker => worker.map(work.echo, range(3), {ordered: false})],
    ]) {
        it(`the unread values of a ${name} hold up nothing of later tasks`, async () => {
            const heard = [], hear = id => void heard.push(id), worker = newWorker({host: {tell: hear}}), values = begin(worker);
            await values.next();
            await worker.run(sending.call, {id: 'call'});
            await worker.run(sending.report, {id: 'progress'}, {progress: hear});
            expect([heard, await readAll(values)]).toEqual([['call', 'progress'], [1, 2]]);
        });
    }

    it('an ordered map that lacks an earlier item holds up no call of the worker that has run the later ones', async () => {
        const gate = new Gate(), pool = newPool({max_threads: 2, host: {tell: () => gate.open()}});
        const results = readAll(pool.map(sending.give, [gate.item, {id: 1}, {id: 2}]));
        await gate.entered();
        await pool.run(sending.call, {});
        expect(await results).toEqual(['gate', '1', '2']);
    });

    it('a handler or a host function that has not finished holds up nothing', async () => {
        const never = () => new Promise(ignore), worker = newWorker({host: {tell: never}});
        worker.run(work.echo).then(never);
        worker.run(sending.call, {});
        worker.run(sending.report, {}, {progress: never});
        expect(await worker.run(work.echo, 'later')).toBe('later');
    });
});
