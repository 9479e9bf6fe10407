import GLib from 'gi://GLib';

import {work_module} from '../../../../dist/index.js';
import {outlast, readAll} from '../../../fixtures/features.js';
import {cleanUpAfterEach, newWorker, outcome, range, tempPath, work} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';

const awaiting = work_module('./awaiting.js', import.meta.url);

const LIMIT = 100_000_000;

/** Four times as long as a task may stay above the limit. */
const WAIT_MS = 2000;

/** The engine may collect the other kinds by itself, but does not see how large a GLib.Bytes is. */
const order = kind => ({kind, bytes: LIMIT + 5_000_000, ms: WAIT_MS});

describe('A function whose garbage takes its worker above max_memory', () => {
    cleanUpAfterEach();

    const limitedWorker = () => newWorker({max_memory: LIMIT, host: {ask: ms => outlast(ms).then(() => 'result')}});

    for (const [what, func, kind] of [
        ['a timer', 'litterThenSleep', 'GLib.Bytes'],
        ['a timer', 'litterThenSleep', 'typed arrays'],
        ['a timer', 'litterThenSleep', 'objects'],
        ['a second timer', 'sleepLitterSleep', 'GLib.Bytes'],
        ['the host', 'litterThenAsk', 'GLib.Bytes'],
    ]) {
        it(`is not killed while it awaits ${what}, after dropping ${kind}${longUnless(what === 'a timer' && kind === 'GLib.Bytes')}`, async () => {
            expect(await outcome(limitedWorker().run(awaiting[func], order(kind)))).toBe('result');
        });
    }

    it('is not killed for so many plain objects that only their memory\'s return brings it below [long]', async () => {
        const far = {kind: 'objects', bytes: 1.12 * LIMIT, ms: 2 * WAIT_MS};
        expect(await outcome(limitedWorker().run(awaiting.litterThenSleep, far))).toBe('result');
    });

    it('is not killed while it awaits a timer in a stream [long]', async () => {
        expect(await readAll(limitedWorker().stream(awaiting.litterInStream, order('GLib.Bytes')))).toEqual(['result']);
    });

    it('is killed if it blocks, since nothing can make it collect [long]', async () => {
        expect(await outcome(limitedWorker().run(awaiting.litterThenBlock, order('GLib.Bytes')))).toBe('CRASHED');
    });
});

describe('The data of run_on_each that waits for a busy worker', () => {
    cleanUpAfterEach();

    for (const [count, size] of [[100, 1_000_000], [300, 400_000], [3000, 40_000]]) {
        for (const [kind, make] of [['strings', () => 'x'.repeat(size)], ['typed arrays', () => new Uint8Array(size).fill(1)]]) {
            it(`does not count towards its task's max_memory, as ${count} ${kind} of ${size} bytes [long]`, async () => {
                const worker = newWorker({max_memory: LIMIT}), path = tempPath(), data = make();
                let result;
                await new Promise(progress => (result = outcome(worker.run(awaiting.awaitFile, path, {progress}))));
                const calls = Promise.all(range(count).map(() => outcome(worker.run_on_each(work.length, data))));
                await outlast(WAIT_MS);
                GLib.file_set_contents(path, '');
                expect(await result).toBe('result');
                // A worker that is replaced after a task or a call is left out of the later calls.
                expect((await calls).flat().filter(length => length !== size)).toEqual([]);
            });
        }
    }
});
