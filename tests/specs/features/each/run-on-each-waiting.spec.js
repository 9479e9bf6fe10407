import Gio from 'gi://Gio';

import {block, cleanUpAfterEach, Gate, Log, newPool, newWorker, nextTurn, outcome, work} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

for (const [size, isBusy] of [[600_000, false], [600_000, true], [100_000, true], [10, true]]) {
    /** Makes a call with data and a slow call, and lets `submit` queue tasks. Resolves when the worker is in the slow call. */
    async function behindCalls(executor, submit) {
        const gate = new Gate(), log = new Log();
        await executor.run(work.length, '');
        const running = isBusy ? await block(executor) : null;
        executor.run_on_each(work.length, 'x'.repeat(size));
        executor.run_on_each(work.step, gate.item);
        const submitted = submit(log);
        running?.open();
        await gate.entered();
        await nextTurn();
        return {gate, log, submitted};
    }

    describe(`A task behind a run_on_each of ${size} bytes and a slow one, on ${isBusy ? 'a busy' : 'an idle'} worker,${longUnless(!isBusy)}`, () => {
        cleanUpAfterEach();

        it('counts as waiting', async () => {
            const worker = newWorker(), {gate, submitted} = await behindCalls(worker, () => worker.run(work.echo, 'result'));
            const {waiting, running} = worker.get_stats();
            expect([worker.unprocessed(), waiting, running]).toEqual([1, 1, 0]);
            gate.open();
            expect(await submitted).toBe('result');
        });

        it('starts after a later task of a higher priority', async () => {
            const worker = newWorker(), {gate, log} = await behindCalls(worker, own => worker.run(work.step, own.item('first')));
            worker.run(work.step, log.item('urgent'), {priority: -100});
            gate.open();
            await worker.drain_async();
            expect(log.entries).toEqual(['urgent', 'first']);
        });

        it('starts after a task that is moved to the front, and can be moved itself', async () => {
            const pool = newPool({func: work.step, max_threads: 1, exclusive: true});
            const {gate, log, submitted} = await behindCalls(pool, own => ['first', 'second'].map(id => own.item(id)).filter(item => pool.push(item)));
            expect(submitted.map(item => pool.move_to_front(item))).toEqual([true, true]);
            gate.open();
            await pool.drain_async();
            expect(log.entries).toEqual(['second', 'first']);
        });

        it('never runs once it is cancelled, and kill_on_cancel kills no worker for it', async () => {
            const worker = newWorker(), cancellable = new Gio.Cancellable();
            const submit = log => outcome(worker.run(work.step, log.item('first'), {cancellable, kill_on_cancel: true}));
            const {gate, log, submitted} = await behindCalls(worker, submit);
            cancellable.cancel();
            gate.open();
            expect([await submitted, await worker.run(work.pid), log.entries]).toEqual(['CANCELLED', gate.pids[0], []]);
        });

        it('is dropped by shutdown_async', async () => {
            const worker = newWorker();
            const {gate, log, submitted} = await behindCalls(worker, own => outcome(worker.run(work.step, own.item('first'))));
            const shutdown = worker.shutdown_async();
            gate.open();
            await shutdown;
            expect([await submitted, log.entries]).toEqual(['CANCELLED', []]);
        });

        it('goes to item_free_func when free() drops it', async () => {
            const freed = [], pool = newPool({func: work.step, item_free_func: ({id}) => freed.push(id), max_threads: 1, exclusive: true});
            const {gate, log} = await behindCalls(pool, own => pool.push(own.item('first')));
            pool.free(true, false);
            gate.open();
            await pool.shutdown_async();
            expect([freed, log.entries]).toEqual([['first'], []]);
        });
    });
}
