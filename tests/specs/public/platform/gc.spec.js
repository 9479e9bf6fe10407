import System from 'system';

import {cleanUpAfterEach, expectLog, runHost} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

const ROUNDS = 400;

describe('The garbage collector', () => {
    cleanUpAfterEach();

    it('drops a bare idle under this kind of load, before GJS 1.82 only [long]', async () => {
        const affected = System.version < 18200;
        const rounds = affected ? 10 * ROUNDS : ROUNDS; // The loss ends the run, usually within 200.
        if (affected)
            expectLog(/offending callback was SourceFunc/);
        expect(await runHost('bareIdle', [String(rounds)]) < rounds).toBe(affected);
    });

    for (const [scenario, what] of [
        ['heavyCallbacks', 'Gio.Task callback to heavy results'],
        ['heavyCancelledCallbacks', 'Gio.Task callback that GLib defers'],
        ['heavyHandlers', 'result to heavy promise handlers'],
        ['heavyWorker', 'timer in a heavy work function'],
    ]) {
        it(`costs no ${what}${longUnless(scenario === 'heavyHandlers')}`, async () => {
            expect(await runHost(scenario, [String(ROUNDS)])).toBe(ROUNDS);
        });
    }

    // A lost source comes back after 12 s, so what fails this spec is the critical that GJS logs for the loss.
    it('costs none of the library\'s sources to its own garbage [long]', async () => {
        expect(await runHost('manyMessages', ['60'])).toBe(60 * 900);
    });
});
