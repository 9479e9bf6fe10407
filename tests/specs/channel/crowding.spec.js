import {beside, cleanUpAfterEach} from '../../fixtures/helpers.js';
import {withTemporarySpace} from '../../fixtures/limits.js';
import {runProgram} from '../../fixtures/programs.js';

const HOST = beside(import.meta.url, 'crowding-host.js');

const MB = 1_000_000;

const DIRECTIONS = [
    'the data of tasks', 'pushed items', 'the data of run_on_each', 'user_data', 'answers',
    'results of several workers', 'values of a stream', 'values of several streams', 'progress', 'calls',
];

const send = (direction, kind, sizes) => runProgram(HOST, [direction, kind, ...sizes.map(String)], withTemporarySpace(64 * MB));

describe('[whole] [long] With 64 MB in the temporary folders, and a receiver that stalls,', () => {
    cleanUpAfterEach();

    it('ten answers of 12 MB all arrive', async () => {
        const sizes = Array(10).fill(12 * MB);
        expect(await send('answers', 'string', sizes)).toEqual(sizes);
    });

    for (const direction of DIRECTIONS) {
        // A worker keeps its user_data, and before GJS 1.82 a typed array takes temporary space for as long as it is kept.
        for (const kind of direction === 'user_data' ? ['string'] : ['string', 'Uint8Array']) {
            it(`six times 20 MB in a ${kind} all arrive, as ${direction}`, async () => {
                const sizes = Array(6).fill(20 * MB);
                expect(await send(direction, kind, sizes)).toEqual(sizes);
            });
        }

        it(`only the value that does not fit by itself fails, as ${direction}`, async () => {
            expect(await send(direction, 'string', [40 * MB, 40 * MB, 70 * MB])).toEqual([40 * MB, 40 * MB, 'BAD_DATA']);
        });
    }
});
