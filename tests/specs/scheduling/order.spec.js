import GLib from 'gi://GLib';

import {block, describeBoth, Gate, Log, queue, range, run, work} from '../../fixtures/helpers.js';

describeBoth('Order', make => {
    it('is by priority over the whole 32-bit range, then by arrival', async () => {
        const executor = make(), log = new Log();
        const gate = await block(executor);
        const priorities = [2 ** 31 - 1, 0, -(2 ** 31), 1, 0, -1, 2 ** 31 - 1, -(2 ** 31), 0];
        const all = priorities.map((priority, id) => id % 2
            ? executor.run(work.step, log.item(id), {priority})
            : queue(executor, work.stepTask, log.item(id), {priority}));
        expect(executor.unprocessed()).toBe(9);
        gate.open();
        expect(await Promise.all(all)).toEqual(range(9));
        expect(log.entries).toEqual([2, 7, 5, 1, 4, 8, 3, 0, 6]);
    });

    it('puts an urgent task that arrives late first', async () => {
        const executor = make(), log = new Log(), gate = new Gate();
        const all = range(6).map(id => executor.run(work.step, log.item(id, id === 2 && {gate: gate.path})));
        await gate.entered();
        all.push(executor.run(work.step, log.item('urgent'), {priority: GLib.PRIORITY_HIGH}));
        gate.open();
        await Promise.all(all);
        expect(log.entries).toEqual([0, 1, 2, 'urgent', 3, 4, 5]);
    });

    it('starts a task only when the async one before it has ended', async () => {
        const executor = make(), order = [];
        await Promise.all([work.later, work.echo, work.later, work.echo].map((func, id) => executor.run(func, id).then(() => order.push(id))));
        expect(order).toEqual([0, 1, 2, 3]);
    });

    it('sets the I/O priority of every thread from the task\'s', async () => {
        const executor = make();
        const pid = await executor.run(work.pid);
        const seen = [];
        for (const priority of [0, GLib.PRIORITY_LOW, GLib.PRIORITY_HIGH, 1, 0, -1]) {
            const gate = await block(executor, {priority});
            const threads = run('ls', `/proc/${pid}/task`).split('\n');
            seen.push([...new Set(run('ionice', '-p', ...threads).split('\n').filter(line => !line.includes('No such process')))].join());
            gate.open();
        }
        expect(seen).toEqual(['best-effort: prio 4', 'idle', 'best-effort: prio 0', 'idle', 'best-effort: prio 4', 'best-effort: prio 0']);
    });
});
