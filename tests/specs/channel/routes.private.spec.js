import {EarlyFiles} from '../../../dist/channel/early-files.js';
import {PayloadFiles} from '../../../dist/channel/files.js';
import {discard, MAX_SIMPLE_BYTES, pack} from '../../../dist/channel/payload.js';
import {readTicket, TICKET_BYTES, writeTicket} from '../../../dist/shared-queue/ticket.js';
import {cleanUpAfterEach, newPool, range, work} from '../../fixtures/helpers.js';

const KIB = 1024;

function goesThroughFiles(size, isUrgent) {
    const payload = new EarlyFiles(isUrgent ? MAX_SIMPLE_BYTES : Infinity).detach(pack([new Uint8Array(size)], ['data']));
    discard(payload);
    return payload instanceof PayloadFiles;
}

describe('A large payload', () => {
    cleanUpAfterEach();

    it('goes through files from 1.5 MiB, or from 512 KiB if it cannot wait for the main loop', () => {
        const sizes = [512 * KIB, 512 * KIB + 1, 1535 * KIB, 1536 * KIB];
        expect(sizes.map(size => goesThroughFiles(size, false))).toEqual([false, false, false, true]);
        expect(sizes.map(size => goesThroughFiles(size, true))).toEqual([false, true, true, true]);
    });

    it('may take more than 512 MiB as text, whose characters count as one byte each [long]', () => {
        const payload = pack([new Array(171).fill('世'.repeat(KIB * KIB))], ['data']);
        discard(payload);
        expect(payload.size).toBeGreaterThan(512 * KIB * KIB);
    });

    it('arrives whole on each side of that size, while the queue\'s file fills and wraps around', async () => {
        const pool = newPool({max_threads: 2});
        const arrays = range(16).map(id => new Uint8Array((id % 4 ? 1535 : 1536) * KIB).fill(id + 1));
        const copies = await Promise.all(arrays.map(array => pool.run(work.echo, array)));
        const isSame = (copy, id) => copy.length === arrays[id].length && copy.every(byte => byte === id + 1);
        expect(copies.map(isSame)).toEqual(arrays.map(() => true));
    });
});

describe('A ticket', () => {
    const heading = [7, 1, -3, 2, 0];

    it('is read as it was written, with data, with a place, or with neither', () => {
        const place = [0, 4, 1000, 6, 2004];
        expect(readTicket(writeTicket(heading, 5, 2, '["é"]'))).toEqual({heading, epoch: 5, notices: 2, data: ['é']});
        expect(readTicket(writeTicket(heading, 5, 2, place))).toEqual({heading, epoch: 5, notices: 2, place});
        expect(readTicket(writeTicket(heading, 5, 2))).toEqual({heading, epoch: 5, notices: 2, data: undefined});
    });

    it('has exactly one size in bytes, or is refused', () => {
        const tickets = range(TICKET_BYTES).map(count => writeTicket(heading, 0, 0, JSON.stringify(['é\u2029'.repeat(count)])));
        expect(new Set(tickets.map(text => text && new TextEncoder().encode(text).length))).toEqual(new Set([TICKET_BYTES, null]));
    });
});
