import {work_module} from '../../../dist/index.js';
import {beside, block, cleanUpAfterEach, Gate, newWorker, nextTurn, outcome, range, work} from '../../fixtures/helpers.js';
import {withTemporarySpace} from '../../fixtures/limits.js';
import {runProgram} from '../../fixtures/programs.js';
import {checksum} from '../../fixtures/sized.js';

const sized = work_module('../../fixtures/sized.js', import.meta.url);

describe('The data of a waiting task', () => {
    cleanUpAfterEach();

    it('arrives whole when the folder of the shared queue has filled up', async () => {
        const seen = await runProgram(beside(import.meta.url, 'full-folder-host.js'), ['fill'], withTemporarySpace(4 << 20));
        expect(seen).toEqual({isFull: true, results: Array(6).fill('right')});
    });

    it('is not written over by later data that is just too large for the room before it', async () => {
        const worker = newWorker(), SIZE = 300_000;
        const send = async (size, fill) => {
            const data = new Uint8Array(size).fill(fill);
            return await outcome(worker.run(sized.checksum, data)) === checksum(data);
        };
        await send(1, 0);

        for (const excess of [-1, 0, 1, 2, 16, 32, 63, 64, 65]) {
            // Four tasks lie before the one that waits, and leave their room when they have run.
            const first = await block(worker), second = new Gate();
            const earlier = range(4).map(() => send(SIZE, 1));
            const held = worker.run(work.step, second.item);
            const waiting = send(1000, 2);
            await nextTurn();
            first.open();
            await Promise.all([...earlier, second.entered()]);

            const later = [SIZE, SIZE, SIZE, SIZE + excess].map(size => send(size, 3));
            await nextTurn();
            second.open();
            await held;
            expect(await Promise.all([...earlier, waiting, ...later])).withContext(`${excess} bytes more`).toEqual(Array(9).fill(true));
        }
    });
});
