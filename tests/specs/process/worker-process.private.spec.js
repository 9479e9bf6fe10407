import {Loop} from '../../../dist/platform/loop.js';
import {makePlan} from '../../../dist/process/launch.js';
import {WorkerProcess} from '../../../dist/process/worker-process.js';
import {cleanUpAfterEach} from '../../fixtures/helpers.js';

describe('A worker process that has been destroyed', () => {
    cleanUpAfterEach();

    it('ignores a kill that was asked for before that, and makes no source for it', () => {
        const loop = new Loop(), process = new WorkerProcess(makePlan({interpreter: null, env: {}, niceness: 0}, false));
        process.reportTo(loop, {exited: () => fail('The listener heard of an exit')});
        process.destroy();
        process.kill();
        expect([process.state, loop.watches.size]).toEqual(['gone', 0]);
    });
});
