import System from 'system';

import {work_module} from '../../../dist/index.js';
import {outlast} from '../../fixtures/features.js';
import {cleanUpAfterEach, newWorker} from '../../fixtures/helpers.js';

const sweeping = work_module('./sweeping.js', import.meta.url);

const ROUNDS = 4;

describe('A sweep that pauses while a worker reads a message, before GJS 1.82, [whole]', () => {
    cleanUpAfterEach();

    it('costs no timer that is due in the same turn [long]', async () => {
        if (System.version >= 18200)
            pending('this GJS drops no callbacks');
        const {sweeps, lost} = await newWorker({host: {answerLater: () => outlast(20)}}).run(sweeping.tickThroughSweeps, ROUNDS);
        expect(sweeps).toBeGreaterThan(0);
        expect(lost).toBe(0);
    });
});
