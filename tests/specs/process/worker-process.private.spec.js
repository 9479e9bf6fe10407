import {Loop} from '../../../dist/platform/loop.js';
import {makePlan} from '../../../dist/process/launch.js';
import {WorkerProcess} from '../../../dist/process/worker-process.js';
import {cleanUpAfterEach} from '../../fixtures/helpers.js';

describe('A worker process that has been destroyed', () => {
    cleanUpAfterEach();

    it('ignores a kill that was asked for before that, and makes no source for it', () => {
        const holder = {loop: new Loop(), change: action => action(), exited: () => fail('The holder heard of an exit')};
        const process = new WorkerProcess(makePlan({interpreter: null, env: {}, niceness: 0}, false));
        const after = spyOn(holder.loop, 'after').and.callThrough();
        process.reportTo(holder);
        process.destroy();
        process.kill();
        expect([process.state, after.calls.count()]).toEqual(['gone', 0]);
    });
});
