import GLib from 'gi://GLib';

import {block, codeOf, describeBoth, queue, stat, work} from '../../fixtures/helpers.js';

describeBoth('Construction options', make => {
    it('add to the environment', async () => {
        const executor = make({env: {SPEC_VALUE: 'a b=$c'}});
        expect([await executor.run(work.getenv, 'SPEC_VALUE'), await executor.run(work.getenv, 'PATH')]).toEqual(['a b=$c', GLib.getenv('PATH')]);
    });

    it('set the niceness', async () => {
        expect(Number(stat(await make({niceness: 7}).run(work.pid))[16])).toBe(Math.min(19, Number(stat('self')[16]) + 7));
    });

    it('limit the waiting tasks, and refuse before copying the data', async () => {
        const executor = make({max_queued: 2}), getter = jasmine.createSpy();
        const gate = await block(executor);
        const accepted = [executor.run(work.echo, 1), executor.run(work.echo, 2)];
        const data = Object.defineProperty({}, 'a', {get: getter, enumerable: true});
        expect(await Promise.all([executor.run(work.echo, data), queue(executor, work.returnLater, data)].map(task => task.catch(codeOf))))
            .toEqual(['BUSY', 'BUSY']);
        expect(getter).not.toHaveBeenCalled();
        gate.open();
        expect([...await Promise.all(accepted), await executor.run(work.echo, 3)]).toEqual([1, 2, 3]);
    });
});
