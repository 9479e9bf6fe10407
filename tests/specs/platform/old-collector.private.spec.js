import {callFromGLib, DROPS_CALLBACKS, repair, sourceRepairs} from '../../../dist/platform/old-collector/host.js';
import {allocateUntilSweep} from './sweeping.js';

const SWEEPS = 4;

describe("The host's repair, before GJS 1.82,", () => {
    afterEach(() => sourceRepairs.delete(allocateUntilSweep));

    it('leaves no sweep paused that it has set off itself [long]', () => {
        if (!DROPS_CALLBACKS)
            pending('this GJS drops no callbacks');
        let calls = 0;
        sourceRepairs.add(allocateUntilSweep);
        for (let sweep = 0; sweep < SWEEPS; sweep++) {
            repair();
            callFromGLib(() => calls++);
        }
        expect(calls).toBe(SWEEPS);
    });
});
