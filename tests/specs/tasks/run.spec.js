import Gio from 'gi://Gio';

import {block, describeBoth, expectLog, Gate, isRunning, Log, outcome, range, run, spinUntil, tempPath, until, work} from '../../fixtures/helpers.js';

describeBoth('run', make => {
    it('resolves with the result of a sync or async function', async () => {
        const executor = make();
        expect(await Promise.all([executor.run(work.echo, 1), executor.run(work.later, 2), executor.run(work.echo)])).toEqual([1, 2, undefined]);
    });

    it('reports progress in order, before the result', async () => {
        const seen = [];
        seen.push(await make().run(work.report, [...range(500), undefined, new Date(5)], {progress: value => seen.push(value)}));
        expect(seen).toEqual([...range(500), undefined, new Date(5), 'done']);
    });

    it('thins out a flood of progress, and delivers the last value', async () => {
        const seen = [];
        await make().run(work.flood, 200_000, {progress: value => seen.push(value)});
        expect(seen.length).toBeLessThan(100_000);
        expect(seen.every((value, i) => i === 0 || value > seen[i - 1])).toBeTrue();
        expect(seen.at(-1)).toBe(200_000);
    });

    for (const [how, flood] of [['goes on', work.floodThenWait], ['awaits', work.floodThenAwait]]) {
        it(`delivers the last value of a flood while the function ${how}`, async () => {
            const cancellable = new Gio.Cancellable();
            const progress = value => value === 50_000 && cancellable.cancel();
            expect(await outcome(make().run(flood, 50_000, {cancellable, progress}))).toBe('CANCELLED');
        });
    }

    it('survives a progress callback that throws', async () => {
        expectLog(/A progress callback threw Error: oops/);
        const progress = jasmine.createSpy().and.throwError('oops');
        expect(await make().run(work.report, [1, 2], {progress})).toBe('done');
        expect(progress).toHaveBeenCalledTimes(2);
    });

    it('never runs a task that is cancelled before it starts', async () => {
        const executor = make(), log = new Log(), cancellable = new Gio.Cancellable();
        const gate = await block(executor);
        const waiting = outcome(executor.run(work.step, log.item('waiting'), {cancellable}));
        cancellable.cancel();
        expect(executor.unprocessed()).toBe(0);
        expect(await Promise.all([waiting, outcome(executor.run(work.step, log.item('late'), {cancellable}))])).toEqual(['CANCELLED', 'CANCELLED']);
        gate.open();
        await executor.run(work.step, log.item('next'));
        expect(log.entries).toEqual(['next']);
    });

    it('rejects at once when a running task is cancelled, and lets it finish', async () => {
        const executor = make(), cancellable = new Gio.Cancellable();
        const gate = await block(executor, {cancellable});
        cancellable.cancel();
        expect(await gate.done).toBe('CANCELLED');
        expect(executor.busy).toBeTrue();
        gate.open();
        expect(await executor.run(work.pid)).toBe(gate.pid);
    });

    for (const [method, seen] of [['is_cancelled', 'returned true'], ['set_error_if_cancelled', 'threw']]) {
        it(`lets a synchronous loop see the cancellation through ${method}()`, async () => {
            const executor = make(), log = new Log(), cancellable = new Gio.Cancellable();
            await outcome(executor.run(work.spinUntilCancelled, {log: log.path, method}, {cancellable, progress: () => cancellable.cancel()}));
            await executor.drain_async();
            expect(log.entries).toEqual([seen]);
        });
    }

    it('cancels async Gio calls in the worker', async () => {
        const executor = make(), log = new Log(), cancellable = new Gio.Cancellable();
        await outcome(executor.run(work.readUntilCancelled, log.path, {cancellable, progress: () => cancellable.cancel()}));
        await executor.drain_async();
        expect(log.entries).toEqual([[true, Gio.IOErrorEnum.CANCELLED]]);
    });

    const stuck = {
        'an endless loop': () => [work.step, {spin: true}],
        'a read that blocks for ever': () => {
            const fifo = tempPath();
            run('mkfifo', fifo);
            return [work.blockForEver, fifo];
        },
    };
    for (const [what, task] of Object.entries(stuck)) {
        it(`ends ${what} on timeout, and harms no bystander`, async () => {
            const executor = make(), log = new Log();
            const pid = await executor.run(work.pid);
            const all = [executor.run(work.step, log.item(1)), executor.run(...task(), {timeout: 50}), executor.run(work.step, log.item(2))];
            expect(await Promise.all(all.map(outcome))).toEqual([1, 'TIMED_OUT', 2]);
            expect([log.entries, isRunning(pid)]).toEqual([[1, 2], false]);
        });
    }

    it('ends a blocked read with kill_on_cancel, and harms no bystander', async () => {
        const executor = make(), cancellable = new Gio.Cancellable();
        const pid = await executor.run(work.pid);
        const options = {cancellable, kill_on_cancel: true, progress: () => cancellable.cancel()};
        const all = [executor.run(work.echo, 1), executor.run(...stuck['a read that blocks for ever'](), options), executor.run(work.echo, 2)];
        expect(await Promise.all(all.map(outcome))).toEqual([1, 'CANCELLED', 2]);
        expect(isRunning(pid)).toBeFalse();
    });

    it('kills nobody for a waiting task with kill_on_cancel', async () => {
        const executor = make(), cancellable = new Gio.Cancellable();
        const gate = await block(executor);
        const waiting = outcome(executor.run(work.echo, 1, {cancellable, kill_on_cancel: true}));
        cancellable.cancel();
        gate.open();
        expect([await waiting, await gate.done, await executor.run(work.pid)]).toEqual(['CANCELLED', 'gate', gate.pid]);
    });

    it('counts the timeout from the task\'s start [long]', async () => {
        const executor = make();
        await executor.run(work.echo);
        const first = outcome(executor.run(work.step, {spin: true}, {timeout: 1500}));
        expect(await Promise.all([first, executor.run(work.echo, 2, {timeout: 1400})])).toEqual(['TIMED_OUT', 2]);
    });

    it('does not time out a task that ended while the host was busy', async () => {
        const executor = make(), gate = new Gate();
        const pid = await executor.run(work.pid);
        gate.open(); // It is open beforehand, so that the worker sleeps only once the task has ended.
        const timed = outcome(executor.run(work.step, gate.item, {timeout: 1}));
        const state = () => run('grep', 'State', `/proc/${pid}/status`);
        spinUntil(() => gate.pids.length > 0 && state().includes('sleeping') && run('cat', `/proc/${pid}/wchan`).match(/poll|^0$/));
        expect([await timed, await executor.run(work.pid)]).toEqual(['gate', pid]);
    });

    it('keeps moving after any order of cancels [long]', async () => {
        const executor = make();
        for (const order of [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]]) {
            const cancellables = order.map(() => new Gio.Cancellable()), gate = new Gate();
            const all = cancellables.map(cancellable => outcome(executor.run(work.step, gate.item, {cancellable, kill_on_cancel: true})));
            const last = executor.run(work.echo, 'moving');
            await gate.entered();
            order.forEach(i => cancellables[i].cancel());
            expect(await Promise.all([...all, last])).toEqual(['CANCELLED', 'CANCELLED', 'CANCELLED', 'moving']);
            await until(() => !executor.busy);
        }
    });
});
