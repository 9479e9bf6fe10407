import Gio from 'gi://Gio';
import GObject from 'gi://GObject';

import {SETUP} from '../../../fixtures/features.js';
import {block, cleanUpAfterEach, describeBoth, Gate, newPool, nextTurn, outcome, range, work} from '../../../fixtures/helpers.js';
import {bringUp, changes, History, startPool} from './history.js';

const hasHandler = cancellable => GObject.signal_has_handler_pending(cancellable, GObject.signal_lookup('cancelled', Gio.Cancellable), 0, true);

function cancelled() {
    const cancellable = new Gio.Cancellable();
    cancellable.cancel();
    return cancellable;
}

describeBoth('A cancelled run_on_each [long]', make => {
    for (const when of ['before the call', 'while it waits']) {
        it(`rejects at once ${when}, and the worker still runs it before a later task`, async () => {
            const history = new History(), executor = make(history.options()), gate = await block(executor);
            const cancellable = when === 'before the call' ? cancelled() : new Gio.Cancellable();
            const call = outcome(history.add(executor, {id: 1}, {cancellable}));
            cancellable.cancel();
            expect(await call).toBe('CANCELLED');
            const later = executor.run(changes.getIds, null, {priority: -1});
            gate.open();
            expect([await later, history.byWorker]).toEqual([[1], [[...SETUP, 1]]]);
        });
    }

    it('rejects at once while it runs, and the function is not told, so that it finishes the change', async () => {
        const history = new History(), gate = new Gate(), cancellable = new Gio.Cancellable(), executor = make(history.options());
        await bringUp(executor);
        history.ids.push(1);
        const call = outcome(executor.run_on_each(changes.addUnlessCancelled, {...gate.item, id: 1}, {cancellable}));
        await gate.entered();
        cancellable.cancel();
        expect(await call).toBe('CANCELLED');
        await nextTurn();
        gate.open();
        expect([await executor.run(changes.getIds), history.byWorker]).toEqual([[1], [[...SETUP, 1]]]);
    });

    it('keeps the pool busy until the worker has run it', async () => {
        const history = new History(), gate = new Gate(), executor = make(history.options());
        await bringUp(executor);
        expect(await outcome(history.add(executor, {...gate.item, id: 1}, {cancellable: cancelled()}))).toBe('CANCELLED');
        await gate.entered();
        expect(executor.busy).toBeTrue();
        gate.open();
        await executor.drain_async();
        expect(executor.busy).toBeFalse();
    });

    for (const [how, item, timeout] of [['throws', () => ({fail: true}), Infinity], ['times out', () => new Gate().item, 100]]) {
        it(`that then ${how} still has its worker replaced, and logs nothing`, async () => {
            const history = new History(), executor = make(history.options()), [pid] = await bringUp(executor);
            expect(await outcome(history.add(executor, {...item(), id: 1}, {cancellable: cancelled(), timeout}))).toBe('CANCELLED');
            expect([await executor.run(changes.getIds), await executor.run(work.pid) === pid]).toEqual([[1], false]);
        });
    }

    it('leaves no handler on its cancellable, and nor does one that succeeds', async () => {
        const history = new History(), cancellable = new Gio.Cancellable(), executor = make(history.options()), [pid] = await bringUp(executor);
        expect(await history.add(executor, {id: 1}, {cancellable})).toEqual([pid]);
        await executor.drain_async();
        expect(hasHandler(cancellable)).toBeFalse();

        const call = outcome(history.add(executor, {id: 2}, {cancellable}));
        expect(hasHandler(cancellable)).toBeTrue();
        cancellable.cancel();
        await Promise.all([call, executor.drain_async()]);
        expect(hasHandler(cancellable)).toBeFalse();
    });
});

describe('A cancelled run_on_each in a pool', () => {
    cleanUpAfterEach();

    it('leaves no worker different from the rest', async () => {
        const history = new History(), cancellable = new Gio.Cancellable(), {pool} = await startPool(history, 3), gate = await block(pool);
        const call = outcome(history.add(pool, {id: 1}, {cancellable}));
        cancellable.cancel();
        expect(await call).toBe('CANCELLED');
        gate.open();
        expect([await pool.run_on_each(changes.getIds), history.pids.length]).toEqual([range(3).map(() => [1]), 3]);
    });

    it('rejects even if there is no worker', async () => {
        expect(await outcome(newPool().run_on_each(work.echo, 1, {cancellable: cancelled()}))).toBe('CANCELLED');
    });
});
