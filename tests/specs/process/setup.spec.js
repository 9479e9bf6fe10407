import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {generators, Lives, outlast, readAll, SETUP, state, TEARDOWN} from '../../fixtures/features.js';
import {
    children, cleanUpAfterEach, codeOf, describeBoth, failure, Gate, kill, newPool, outcome, queue, range, tempPath, thrown, until, work,
} from '../../fixtures/helpers.js';

describeBoth('setup', make => {
    for (const name of ['open', 'openLater']) {
        it(`${name} gets user_data, once, before the first task`, async () => {
            const lives = new Lives(), executor = make({...lives.options({state: new Map([[1, 2]])}), setup: state[name]});
            await Promise.all(range(3).map(id => executor.run(state.task, {id})));
            expect([await executor.run(state.getState), lives.byWorker]).toEqual([new Map([[1, 2]]), [[...SETUP, 0, 1, 2]]]);
        });
    }

    it('runs again after a crash, a timeout and kill_on_cancel, none of which has a teardown', async () => {
        const lives = new Lives(), executor = make(lives.options()), gate = new Gate(), cancellable = new Gio.Cancellable();
        const endings = [
            executor.run(state.task, {id: 1, die: 9}), executor.run(state.task, gate.item, {cancellable, kill_on_cancel: true}),
            executor.run(state.task, {id: 3, spin: true}, {timeout: 500}), executor.run(state.getState),
        ].map(outcome);
        await gate.entered();
        cancellable.cancel();
        expect(await Promise.all(endings)).toEqual(['CRASHED', 'CANCELLED', 'TIMED_OUT', 'open']);
        expect(lives.byWorker).toEqual([[...SETUP, 1], [...SETUP, 'gate'], [...SETUP, 3], SETUP]);
    });

    it('is on no task\'s clock, and a task that is cancelled meanwhile neither runs nor kills', async () => {
        const lives = new Lives(), gate = new Gate(), executor = make(lives.options({setup: gate.item})), cancellable = new Gio.Cancellable();
        const cancelled = outcome(executor.run(state.task, {id: 1}, {cancellable, kill_on_cancel: true}));
        const timed = outcome(executor.run(state.task, {id: 2}, {timeout: 1000}));
        await gate.entered();
        cancellable.cancel();
        expect(await cancelled).toBe('CANCELLED');
        await outlast(1100);
        gate.open();
        expect([await timed, lives.byWorker]).toEqual([2, [[...SETUP, 2]]]);
    });

    it('that throws fails every kind of waiting task with the cause, and the next task tries again [whole]', async () => {
        const lives = new Lives(), unless = tempPath(), executor = make(lives.options({setup: {fail: true, unless}}));
        const errors = await Promise.all([
            executor.run(work.echo), queue(executor, work.stepTask, {}), executor.stream(generators.each, []).next(), executor.map(work.echo, [1]).next(),
        ].map(failure));
        expect(errors.map(codeOf)).toEqual(range(4).map(() => 'LOAD_FAILED'));
        errors.forEach(({message}) => expect(message).toContain('item setup failed'));
        expect(errors[0].cause).toBeInstanceOf(RangeError);
        expect(await outcome(executor.run(work.echo))).toBe('LOAD_FAILED');

        GLib.file_set_contents(unless, '');
        expect(await executor.run(state.getState)).toBe('open');
        await executor.shutdown_async();
        expect(lives.byWorker).toEqual([['setup'], ['setup'], [...SETUP, ...TEARDOWN]]);
    });

    it('that rejects, is missing or is a generator fails tasks and says why, as does such a teardown [long]', async () => {
        const options = new Lives().options({setup: {fail: true}});
        for (const [hooks, reason] of [
            [{setup: state.openLater}, /item setup failed/], [{setup: state.missing}, /missing/], [{setup: null, teardown: state.absent}, /absent/],
            [{setup: generators.numbers}, /generator/],
        ]) {
            const error = await failure(make({...options, ...hooks}).run(work.echo));
            expect([codeOf(error), error.message]).toEqual(['LOAD_FAILED', jasmine.stringMatching(reason)]);
        }
    });

    it('that throws in a replacement fails the tasks that were sent ahead, none of which runs [whole]', async () => {
        const lives = new Lives(), unless = tempPath(), gate = new Gate();
        GLib.file_set_contents(unless, '');
        const executor = make({...lives.options({setup: {fail: true, unless}}), max_tasks: 1});
        const endings = [gate.item, {id: 1}, {id: 2}].map(item => outcome(executor.run(state.task, item)));
        await gate.entered();
        GLib.unlink(unless);
        gate.open();
        expect(await Promise.all(endings)).toEqual(['gate', 'LOAD_FAILED', 'LOAD_FAILED']);
        expect(lives.byWorker).toEqual([[...SETUP, 'gate', ...TEARDOWN], ['setup']]);
    });

    it('whose worker is killed once costs no task', async () => {
        const lives = new Lives(), gate = new Gate(), result = make(lives.options({setup: gate.item})).run(state.task, {id: 1});
        kill(await gate.entered());
        await gate.entered(2);
        gate.open();
        expect([await result, lives.byWorker]).toEqual([1, [['setup'], [...SETUP, 1]]]);
    });

    it('that always crashes is given up, with an error that names it', async () => {
        const lives = new Lives(), error = await failure(make(lives.options({setup: {die: 6}})).run(work.echo));
        expect([codeOf(error), lives.events]).toEqual(['SPAWN_FAILED', ['setup', 'setup', 'setup']]);
        expect(error.message).toMatch(/SIGABRT.*setup/);
    });

    for (const [how, fail, events] of [['ends', false, [...SETUP, ...TEARDOWN]], ['throws', true, ['setup']]]) {
        it(`that ${how} after shutdown_async is waited for, and no task runs`, async () => {
            const lives = new Lives(), gate = new Gate(), executor = make(lives.options({setup: {...gate.item, fail}}));
            const task = outcome(executor.run(state.task, {id: 1}));
            await gate.entered();
            const shutdown = executor.shutdown_async();
            expect(await task).toBe('CANCELLED');
            gate.open();
            await shutdown;
            expect([lives.events, children()]).toEqual([events, []]);
        });
    }

    it('is cut short by destroy()', async () => {
        const lives = new Lives(), gate = new Gate(), executor = make(lives.options({setup: gate.item})), task = outcome(executor.run(work.echo));
        await gate.entered();
        executor.destroy();
        await until(() => children().length === 0);
        expect([await task, lives.events]).toEqual(['CANCELLED', ['setup']]);
    });

    it('gets user_data as it was at construction, large too, in every worker [whole]', async () => {
        const bytes = new Uint8Array(1 << 20).fill(3), executor = make({...new Lives().options({state: bytes}), max_tasks: 1});
        bytes.fill(4);
        expect((await readAll(executor.map(state.getState, range(2)))).map(copy => [copy.length, copy.at(-1)])).toEqual([[1 << 20, 3], [1 << 20, 3]]);
    });

    it('and the other options of state are checked at construction, before a worker starts [whole]', () => {
        for (const name of ['setup', 'teardown']) {
            for (const value of [() => {}, 'open', {}, false])
                expect(() => make({[name]: value})).toThrowError(TypeError, new RegExp(name));
        }
        for (const name of ['max_tasks', 'max_memory']) {
            for (const value of [0, -1, 1.5, NaN, Infinity, 4096 << 20])
                expect(() => make({[name]: value})).toThrowError(RangeError, new RegExp(name));
            expect(() => make({[name]: '5'})).toThrowError(TypeError, new RegExp(name));
        }
        expect(() => make({set_up: state.open})).toThrowError(TypeError, /set_up/);
        expect([thrown(() => make({user_data: {f() {}}})), children()]).toEqual(['BAD_DATA', []]);
    });
});

describe('setup in a pool of several [long] [whole]', () => {
    cleanUpAfterEach();

    it('runs in each worker, and in those that a higher limit adds', async () => {
        const lives = new Lives(), gate = new Gate(), pool = newPool({...lives.options(), max_threads: 2});
        const tasks = range(3).map(() => pool.run(state.task, gate.item));
        await gate.entered(2);
        pool.set_max_threads(3);
        await gate.entered(3);
        gate.open();
        await Promise.all(tasks);
        expect(lives.byWorker).toEqual(range(3).map(() => [...SETUP, 'gate']));
    });

    for (const exclusive of [false, true]) {
        it(`that throws in all of them is tried again by the next task, with exclusive: ${exclusive} [long]`, async () => {
            const lives = new Lives(), gate = new Gate(), unless = tempPath();
            const pool = newPool({...lives.options({setup: {...gate.item, fail: true, unless}}), max_threads: 3, exclusive});
            const tasks = range(6).map(id => outcome(pool.run(state.task, {id})));
            await gate.entered(3);
            GLib.file_set_contents(unless, '');
            gate.open();
            const again = tasks[0].then(() => outcome(pool.run(state.getState)));
            expect([await Promise.all(tasks), await again]).toEqual([range(6).map(() => 'LOAD_FAILED'), 'open']);
        });
    }

    it('that throws in a new worker leaves a running task alone, and the pool grows later', async () => {
        const lives = new Lives(), gate = new Gate(), unless = tempPath();
        GLib.file_set_contents(unless, '');
        const pool = newPool({...lives.options({setup: {fail: true, unless}}), max_threads: 2}), running = pool.run(state.task, gate.item);
        await gate.entered();
        GLib.unlink(unless);
        expect(await outcome(pool.run(state.getState))).toBe('LOAD_FAILED');
        GLib.file_set_contents(unless, '');
        expect(await pool.run(state.getState)).toBe('open');
        gate.open();
        expect(await running).toBe('gate');
    });

    it('that throws gives pushed items to task-failed and item_free_func', async () => {
        const freed = [], failed = [];
        const pool = newPool({...new Lives().options({setup: {fail: true}}), func: work.echo, item_free_func: item => freed.push(item), max_threads: 2});
        pool.connect('task-failed', (_, item, error) => failed.push([item, codeOf(error)]));
        range(3).forEach(item => pool.push(item));
        await pool.drain_async();
        expect([freed, failed]).toEqual([range(3), range(3).map(item => [item, 'LOAD_FAILED'])]);
    });
});
