import Gio from 'gi://Gio';

import {ThreadPool} from '../../../../dist/index.js';
import {generators, Lives, outlast, readAll, SETUP, state, TEARDOWN} from '../../../fixtures/features.js';
import {
    block, children, cleanUpAfterEach, codeOf, describeBoth, failure, Gate, isRunning, newPool, outcome, queue, range, until, work,
} from '../../../fixtures/helpers.js';
import {throwIt} from '../../../fixtures/work.js';

/** Gives 1, 2, 3… and throws while `isBroken` is set. */
class Counter {
    calls = 0;
    isBroken = false;

    make = () => {
        this.calls++;
        if (this.isBroken)
            throw new RangeError('the history is locked');
        return this.calls;
    };
}

describeBoth('make_user_data', make => {
    it('is called once for a worker, with no arguments, and its value is context.user_data', async () => {
        const calls = [], value = new Map([['made', new Date(5)]]);
        const executor = make({make_user_data: (...args) => calls.push(args) && value});
        expect(await Promise.all(range(3).map(() => executor.run(work.userData)))).toEqual([value, value, value]);
        expect(await readAll(executor.stream(generators.withContext))).toEqual([value]);
        expect(calls).toEqual([[]]);
    });

    it('gives the argument of setup and teardown', async () => {
        const lives = new Lives();
        const executor = make({setup: state.open, teardown: state.close, make_user_data: () => ({log: lives.path, state: 'made'})});
        expect(await executor.run(state.getState)).toBe('made');
        await executor.shutdown_async();
        expect(lives.byWorker).toEqual([[...SETUP, ...TEARDOWN]]);
    });

    it('may give nothing, or a falsy value', async () => {
        for (const value of [undefined, null, 0])
            expect(await make({make_user_data: () => value}).run(work.userData)).toBe(value);
    });

    for (const size of [8, 1 << 20]) {
        it(`has its value of ${size} bytes copied there and then`, async () => {
            const executor = make({
                make_user_data() {
                    const value = {names: ['first'], bytes: new Uint8Array(size).fill(3)};
                    Promise.resolve().then(() => {
                        value.names.push('late');
                        value.bytes.fill(4);
                    });
                    return value;
                },
            });
            const {names, bytes} = await executor.run(work.userData);
            expect([names, bytes.length, bytes[0], bytes.at(-1)]).toEqual([['first'], size, 3, 3]);
        });
    }

    it('is called anew for the worker after a crash, a timeout and kill_on_cancel [long]', async () => {
        const executor = make({make_user_data: new Counter().make}), cancellable = new Gio.Cancellable();
        expect(await executor.run(work.userData)).toBe(1);
        expect([await outcome(executor.run(work.step, {die: 9})), await executor.run(work.userData)]).toEqual(['CRASHED', 2]);
        expect([await outcome(executor.run(work.step, new Gate().item, {timeout: 50})), await executor.run(work.userData)]).toEqual(['TIMED_OUT', 3]);
        const gate = await block(executor, {cancellable, kill_on_cancel: true});
        cancellable.cancel();
        expect([await gate.done, await executor.run(work.userData)]).toEqual(['CANCELLED', 4]);
    });

    it('is called anew for each recycled worker', async () => {
        const executor = make({make_user_data: new Counter().make, max_tasks: 2});
        expect(await Promise.all(range(5).map(() => executor.run(work.userData)))).toEqual([1, 1, 2, 2, 3]);
    });

    it('that throws fails every kind of waiting task with the cause, and the next task tries again', async () => {
        const counter = Object.assign(new Counter(), {isBroken: true}), executor = make({make_user_data: counter.make});
        const errors = await Promise.all([
            executor.run(work.echo), queue(executor, work.stepTask, {}), executor.stream(generators.each, []).next(), executor.map(work.echo, [1]).next(),
        ].map(failure));
        expect(errors.map(codeOf)).toEqual(range(4).map(() => 'LOAD_FAILED'));
        errors.forEach(({message}) => expect(message).toContain('the history is locked'));
        expect(errors[0].cause).toBeInstanceOf(RangeError);
        expect(errors[0].cause.message).toBe('the history is locked');

        counter.isBroken = false;
        const value = await executor.run(work.userData);
        expect(value).toBe(counter.calls);
    });

    it('that throws is not called again until there is a task, and leaves no process', async () => {
        const counter = Object.assign(new Counter(), {isBroken: true}), executor = make({make_user_data: counter.make});
        expect(await outcome(executor.run(work.echo))).toBe('LOAD_FAILED');
        await until(() => children().length === 0);
        const {calls} = counter;
        await outlast(200);
        expect([counter.calls, executor.busy, children()]).toEqual([calls, false, []]);
        expect(await executor.shutdown_async()).toBeTrue();
    });

    it('that throws for a replacement fails the tasks that were waiting', async () => {
        const counter = new Counter(), executor = make({make_user_data: counter.make, max_tasks: 1});
        const gate = await block(executor), waiting = range(2).map(() => outcome(executor.run(work.userData)));
        counter.isBroken = true;
        gate.open();
        expect([await gate.done, await Promise.all(waiting)]).toEqual(['gate', ['LOAD_FAILED', 'LOAD_FAILED']]);
    });

    it('that throws something other than an error fails tasks too', async () => {
        for (const value of [undefined, null, 'text'])
            expect(await outcome(make({make_user_data: () => throwIt(value)}).run(work.echo, 1))).toBe('LOAD_FAILED');
    });

    it('whose value cannot be sent fails tasks with a cause that says where, until it can', async () => {
        const value = {rows: [{icon() {}}]}, executor = make({make_user_data: () => value});
        const error = await failure(executor.run(work.userData));
        expect([codeOf(error), codeOf(error.cause)]).toEqual(['LOAD_FAILED', 'BAD_DATA']);
        expect(error.cause.message).toContain('rows[0].icon');
        value.rows = [];
        expect(await executor.run(work.userData)).toEqual({rows: []});
    });

    it('that is async fails tasks, since a promise cannot be sent', async () => {
        expect(await outcome(make({make_user_data: async () => 1}).run(work.userData))).toBe('LOAD_FAILED');
    });

    it('is a TypeError together with user_data, or if it is no function, before anything is called or started', () => {
        const counter = new Counter();
        for (const user_data of [{}, 0, '', false])
            expect(() => make({make_user_data: counter.make, user_data})).toThrowError(TypeError, /make_user_data/);
        for (const make_user_data of [{}, 'make', false, work.echo])
            expect(() => make({make_user_data})).toThrowError(TypeError, /make_user_data/);
        expect([counter.calls, children()]).toEqual([0, []]);
    });

    it('of null or undefined is none, as with setup', async () => {
        for (const make_user_data of [null, undefined])
            expect(await make({make_user_data, user_data: 7}).run(work.userData)).toBe(7);
    });
});

describe('make_user_data in a pool [long]', () => {
    cleanUpAfterEach();

    it('is not called until a worker is started', async () => {
        let value = 'at construction';
        const shared = newPool({make_user_data: () => value}), frozen = newPool({make_user_data: () => value, max_threads: 0});
        const waiting = frozen.run(work.userData);
        value = 'at the start';
        frozen.set_max_threads(1);
        expect([await shared.run(work.userData), await waiting]).toEqual(['at the start', 'at the start']);
    });

    it('gives each worker its own value, those that a higher limit adds too', async () => {
        const counter = new Counter(), pool = newPool({make_user_data: counter.make, max_threads: 2, exclusive: true});
        await Promise.all([block(pool), block(pool)]);
        pool.set_max_threads(3);
        expect([await pool.run(work.userData), counter.calls]).toEqual([3, 3]);
    });

    it('that throws for a new worker leaves a running task alone, and the pool grows later', async () => {
        const counter = new Counter(), pool = newPool({make_user_data: counter.make, max_threads: 2}), gate = await block(pool);
        counter.isBroken = true;
        expect(await outcome(pool.run(work.userData))).toBe('LOAD_FAILED');
        counter.isBroken = false;
        const value = await pool.run(work.userData);
        expect(value).toBe(counter.calls);
        gate.open();
        expect(await gate.done).toBe('gate');
    });

    it('that throws gives pushed items to task-failed and item_free_func', async () => {
        const counter = Object.assign(new Counter(), {isBroken: true}), freed = [], failed = [];
        const pool = newPool({make_user_data: counter.make, func: work.echo, item_free_func: item => freed.push(item), max_threads: 2});
        pool.connect('task-failed', (_, item, error) => failed.push([item, codeOf(error)]));
        range(3).forEach(item => pool.push(item));
        await pool.drain_async();
        expect([freed, failed]).toEqual([range(3), range(3).map(item => [item, 'LOAD_FAILED'])]);
    });

    it('that queues a task, as it must not, fails that task and starts no worker for it', async () => {
        const inner = [];
        let calls = 0;
        const pool = newPool({max_threads: 1, make_user_data: () => ++calls < 5 && inner.push(outcome(pool.run(work.echo, 2)))});
        const outer = outcome(pool.run(work.echo, 1));
        expect(children().length).toBe(1);
        expect(await Promise.all([outer, ...inner])).toEqual([1, 'LOAD_FAILED']);
    });

    it('takes no unused worker, and leaves none', async () => {
        const plain = newPool(), unused = await plain.run(work.pid);
        await plain.shutdown_async();
        expect(ThreadPool.get_num_unused_threads()).toBe(1);

        const pool = newPool({make_user_data: () => 1}), own = await pool.run(work.pid);
        expect(own).not.toBe(unused);
        await pool.shutdown_async();
        expect([isRunning(own), ThreadPool.get_num_unused_threads()]).toEqual([false, 1]);
    });

    it('keeps an idle worker that a plain pool would let become unused', async () => {
        const counter = new Counter(), pool = newPool({make_user_data: counter.make}), pid = await pool.run(work.pid);
        await outlast(700);
        expect([ThreadPool.get_num_unused_threads(), await pool.run(work.pid), counter.calls]).toEqual([0, pid, 1]);
    });
});
