import {beside, cleanUpAfterEach} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {runProgram} from '../../fixtures/programs.js';

const KIB = 1024, MIB = KIB * KIB;

/** A worker that SIGXFSZ has killed does not count, though the signal's name tells of the limit. */
const NAMES_LIMIT = /^(?!CRASHED).*(ulimit -f|RLIMIT_FSIZE)/s;

const under = (limit, ...args) => runProgram(beside(import.meta.url, 'file-size-host.js'), args.map(String), {wrapper: ['prlimit', `--fsize=${limit}`]});

function expectSizeOrLimit(result, size, context) {
    expect(result).withContext(context).toEqual(typeof result === 'string' ? jasmine.stringMatching(NAMES_LIMIT) : size);
}

describe('Under a limit on the size of files', () => {
    cleanUpAfterEach();

    for (const [limit, size, kinds, isQuick] of [
        [0, 10, ['string'], true],
        [64 * KIB, 100_000, ['string'], false],
        [4 * MIB, 10, ['string'], false],
        [4 * MIB, 5_000_000, ['Uint8Array'], true],
        [MIB, 2_000_000, ['string', 'Uint8Array', 'GLib.Bytes'], false],
        [16 * MIB, 20_000_000, ['string', 'Uint8Array', 'GLib.Bytes'], false],
    ]) {
        it(`of ${limit} bytes, a value of ${size} arrives by every route, or fails with the limit named${longUnless(isQuick)} [whole]`, async () => {
            const {results, later} = await under(limit, 'everyRoute', size, ...kinds);
            for (const [route, result] of Object.entries(results))
                expectSizeOrLimit(result, size, route);
            expectSizeOrLimit(later, 'later'.length, 'a later task');
            if (limit >= 8 * MIB)
                expect(later).toBe('later'.length);
        });
    }

    it('values that are well within it arrive by every route [long] [whole]', async () => {
        const {results} = await under(16 * MIB, 'everyRoute', 3_000_000, 'Uint8Array');
        expect(Object.values(results)).toEqual(Array(5).fill(3_000_000));
    });

    it('a value that is sent while no descriptor is free fails with the limit named [long] [whole]', async () => {
        const wrapper = ['prlimit', '--nofile=128', `--fsize=${16 * MIB}`];
        expect(await runProgram(beside(import.meta.url, 'file-size-host.js'), ['withoutDescriptors', '20000000'], {wrapper})).toMatch(NAMES_LIMIT);
    });

    it('waiting tasks whose data adds up to more run, or fail with the limit named [long]', async () => {
        for (const result of await under(4 * MIB, 'manyWaiting'))
            expectSizeOrLimit(result, 40_000, 'a task');
    });
});
