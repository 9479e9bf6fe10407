import Gio from 'gi://Gio';

import {cleanUpAfterEach, describeBoth, failure, Gate, Log, newPool, nextTurn, outcome, range, until, work} from '../../../fixtures/helpers.js';

async function collect(results, into = []) {
    for await (const result of results)
        into.push(result);
    return into;
}

function endless(state, make = id => id) {
    return (function* () {
        try {
            for (state.read = 0; ;)
                yield make(state.read++);
        } finally {
            state.closed = true;
        }
    })();
}

describeBoth('map', make => {
    it('takes sync and async iterables, empty ones too', async () => {
        const executor = make();
        const stream = (async function* () {
            yield* range(100);
        })();
        expect(await Promise.all([range(100), new Set(['a']), [], stream].map(input => collect(executor.map(work.echo, input)))))
            .toEqual([range(100), ['a'], [], range(100)]);
    });

    it('is lazy, reads a bounded way ahead, and closes its input on break', async () => {
        const executor = make(), state = {};
        const results = executor.map(work.echo, endless(state));
        await nextTurn();
        expect(state.read).toBeUndefined();
        for await (const result of results) {
            if (result % 100 === 0)
                await executor.drain_async();
            expect(state.read - result).toBeLessThanOrEqual(32);
            if (result === 300)
                break;
        }
        expect(state.closed).toBeTrue();
    });

    it('cancels the rest on break', async () => {
        const executor = make(), log = new Log(), gate = new Gate();
        for await (const result of executor.map(work.step, endless({}, id => log.item(id, id === 1 && {gate: gate.path})))) {
            expect(result).toBe(0);
            await gate.entered();
            break;
        }
        expect(executor.unprocessed()).toBe(0);
        gate.open();
        await executor.drain_async();
        expect(log.entries).toEqual([0, 1]);
    });

    it('yields the results before an error, throws it, and cancels the rest', async () => {
        const executor = make(), log = new Log(), gate = new Gate(), state = {}, seen = [];
        const input = endless(state, id => log.item(id, {fail: id === 2, gate: id > 2 && gate.path}));
        expect((await failure(collect(executor.map(work.step, input), seen))).message).toBe('item 2 failed');
        gate.open();
        await executor.drain_async();
        expect([seen, state.closed]).toEqual([[0, 1], true]);
        expect(log.entries.length).toBeLessThanOrEqual(4);
    });

    it('does the same for an input that throws, and for bad data', async () => {
        const executor = make(), seen = [];
        for (const wrap of [input => input, async function* (input) {
            yield* input;
        }])
            expect(await failure(collect(executor.map(work.echo, wrap(endless({}, id => id < 2 ? id : JSON.parse('{')))), seen))).toBeInstanceOf(SyntaxError);
        expect(await outcome(collect(executor.map(work.echo, [0, Symbol(), 2]), seen))).toBe('BAD_DATA');
        expect(seen).toEqual([0, 1, 0, 1, 0]);
    });

    it('yields results while the input waits, and can be left or cancelled then', async () => {
        const executor = make(), cancellable = new Gio.Cancellable();
        const stalling = async function* () {
            yield 1;
            await new Promise(() => {});
        };
        for await (const result of executor.map(work.echo, stalling())) {
            expect(result).toBe(1);
            break;
        }
        const seen = [], done = outcome(collect(executor.map(work.echo, stalling(), {cancellable}), seen));
        await until(() => seen.length === 1);
        cancellable.cancel();
        expect(await done).toBe('CANCELLED');
    });

    it('takes the options of run', async () => {
        const executor = make(), progress = jasmine.createSpy(), gate = new Gate(), cancellable = new Gio.Cancellable();
        await collect(executor.map(work.report, [[1], [2]], {progress}));
        expect(progress.calls.allArgs()).toEqual([[1], [2]]);
        expect(await outcome(collect(executor.map(work.step, [{spin: true}], {timeout: 20})))).toBe('TIMED_OUT');
        const done = outcome(collect(executor.map(work.step, [gate.item, gate.item], {cancellable, kill_on_cancel: true})));
        await gate.entered();
        cancellable.cancel();
        expect([await done, await executor.run(work.echo, 1), gate.pids.length]).toEqual(['CANCELLED', 1, 1]);
    });

    it('stays within max_queued', async () => {
        expect(await collect(make({max_queued: 2}).map(work.echo, range(50)))).toEqual(range(50));
    });
});

describe('map on several workers', () => {
    cleanUpAfterEach();

    it('keeps input order when later items finish first', async () => {
        const gate = new Gate(), log = new Log();
        const done = collect(newPool({max_threads: 2}).map(work.step, range(10).map(id => log.item(id, id === 0 && {gate: gate.path}))));
        await until(() => log.entries.length === 10);
        gate.open();
        expect(await done).toEqual(range(10));
    });
});

describeBoth('A map whose input cancels it, and then gives nothing,', make => {
    it('throws CANCELLED', async () => {
        const cancellable = new Gio.Cancellable();
        const next = () => new Promise(() => cancellable.cancel());
        const input = {[Symbol.asyncIterator]: () => ({next})};
        expect(await outcome(collect(make().map(work.echo, input, {cancellable})))).toBe('CANCELLED');
    });
});
