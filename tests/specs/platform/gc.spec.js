import GLib from 'gi://GLib';
import System from 'system';

import {cleanUpAfterEach, expectLog, Gate, newWorker, nextTurn, range, runHost, work} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {wholeIf} from '../../fixtures/whole.js';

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
        it(`costs no ${what}${longUnless(scenario === 'heavyHandlers')}${wholeIf(scenario === 'heavyHandlers')}`, async () => {
            expect(await runHost(scenario, [String(ROUNDS)])).toBe(ROUNDS);
        });
    }

    // A lost source comes back after 12 s, so what fails this spec is the critical that GJS logs for the loss.
    it('costs none of the library\'s sources to its own garbage [long] [whole]', async () => {
        expect(await runHost('manyMessages', ['60'])).toBe(60 * 900);
    });

    it('delays a result, and no more, if one sweep takes the library\'s sources and its next alarm too [long]', async () => {
        if (System.version >= 18200)
            pending('this GJS drops no callbacks');
        const worker = newWorker(), gate = new Gate();
        await worker.run(work.echo);
        const result = worker.run(work.step, gate.item);
        await gate.entered();
        await nextTurn();

        // What GJS does to each source that becomes ready during a sweep, which could begin now and last ten seconds.
        const lastId = GLib.idle_add(GLib.PRIORITY_LOW, () => GLib.SOURCE_REMOVE), end = GLib.get_monotonic_time() + 13e6;
        const sources = range(lastId, 1).map(id => GLib.MainContext.default().find_source_by_id(id));
        const lost = sources.filter(source => source?.get_name() === '[gjs-workers]' && source.get_ready_time() < end);
        lost.forEach(source => source.destroy());
        gate.open();
        expect([lost.length > 1, await result]).toEqual([true, 'gate']);
    });
});
