import {beside, cleanUpAfterEach} from '../../fixtures/helpers.js';
import {withTemporarySpace} from '../../fixtures/limits.js';
import {longUnless} from '../../fixtures/long.js';
import {runProgram} from '../../fixtures/programs.js';

const HOST = beside(import.meta.url, 'garbage-host.js');

describe('Sixty values of 4 MB in a row, each of which is dropped,', () => {
    cleanUpAfterEach();

    for (const kind of ['Uint8Array', 'GLib.Bytes']) {
        for (const direction of ['results', 'data']) {
            const isQuick = kind === 'Uint8Array' && direction === 'results';

            it(`all arrive as ${direction} in a ${kind}, with 64 MB in the temporary folders${longUnless(isQuick)}`, async () => {
                const failures = await runProgram(HOST, ['plain', direction, kind], withTemporarySpace(64_000_000));
                expect(failures.length).withContext(failures[0]).toBe(0);
            });

            it(`all arrive as ${direction} in a ${kind}, with 100 MB of the host's address space to spare${longUnless(isQuick)}`, async () => {
                const failures = await runProgram(HOST, ['littleAddressSpace', direction, kind]);
                expect(failures.length).withContext(failures[0]).toBe(0);
            });
        }
    }
});

describe('Sixty values of 4 MB at once, each of which is dropped, [whole]', () => {
    cleanUpAfterEach();

    for (const direction of ['results', 'calls', 'answers']) {
        it(`all arrive as ${direction}, with 64 MB in the temporary folders [long]`, async () => {
            expect(await runProgram(HOST, ['together', direction], withTemporarySpace(64_000_000))).toEqual([]);
        });
    }
});
