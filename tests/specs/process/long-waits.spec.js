// These have to outlast the library's limits of 10 and 30 s. So that the waits overlap, each spec runs several programs at once.

import GLib from 'gi://GLib';

import {endProgram} from './endings.js';
import {SETUP, TEARDOWN} from '../../fixtures/features.js';
import {beside, cleanUpAfterEach, Gate, range, tempPath} from '../../fixtures/helpers.js';
import {runProgram} from '../../fixtures/programs.js';

/** Runs these scenarios of stalling-host.js. A warning from one fails the spec. */
function runAll(...names) {
    return Promise.all(names.map(name => {
        const folder = tempPath();
        GLib.mkdir_with_parents(folder, 0o700);
        return runProgram(beside(import.meta.url, 'stalling-host.js'), [name, folder]);
    }));
}

describe('A host that blocks for longer than a worker gets [whole]', () => {
    cleanUpAfterEach();

    it('to start or to load modules loses no worker and no task, whether they are ready or wait for it [long]', async () => {
        const [waiting, {ranIn, loadedIn}, ...pushed] = await runAll('startWithLargeData', 'preload', 'pushAndFree', 'pushAndFreeWithSetup');
        expect(waiting).toEqual({isFirstWorker: true});
        expect([loadedIn.length, ranIn]).toEqual([1, loadedIn]);
        expect(pushed).toEqual(range(2).map(() => ({failures: [], ran: range(250).join()})));
    });

    it('to leave kills none, whether it has left or waits for the host [long]', async () => {
        const [tornDown, starting, unused] = await runAll('teardown', 'leaveWhileStarting', 'becomeUnused');
        expect(tornDown).toEqual([...SETUP, ...TEARDOWN]);
        expect([[], [...SETUP, ...TEARDOWN]]).toContain(starting);
        expect(unused).toEqual({isReused: true});
    });
});

describe('When a program ends, a worker whose teardown', () => {
    cleanUpAfterEach();

    it('spins or blocks is killed after 10 s, with and without setpriv [long]', async () => {
        const cases = [
            ['just ends', '', {spin: true}], ['is killed', '', new Gate().item],
            ['calls System.exit', 'setpriv', new Gate().item], ['is killed', 'setpriv', new Gate().item],
        ];
        const endings = await Promise.all(cases.map(async ([how, hidden, teardown]) => {
            const start = GLib.get_monotonic_time(), lives = await endProgram(how, {kind: 'WorkerThread', hidden, teardown});
            return {lives, hadItsTime: GLib.get_monotonic_time() - start >= 10e6};
        }));
        expect(endings).toEqual(cases.map(() => ({lives: [[...SETUP, 'teardown']], hadItsTime: true})));
    });
});
