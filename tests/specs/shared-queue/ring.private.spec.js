import {RingWriter} from '../../../dist/shared-queue/ring-writer.js';
import {RingReader} from '../../vendor/ring-reader.js';

// That a task runs at most once rests on this. Linux does it, but mmap(2) leaves it open for a private mapping.
describe('A worker\'s mapping of the ring', () => {
    let writer, reader;

    beforeEach(() => {
        writer = new RingWriter();
        reader = new RingReader(writer.fd);
    });
    afterEach(() => writer.close());

    it('sees each new epoch at once, although it has read that page before', () => {
        for (let epoch = 0; epoch < 3; epoch++) {
            expect([reader.hasEpoch(epoch), reader.hasEpoch(epoch + 1)]).toEqual([true, false]);
            writer.advanceEpoch();
        }
    });

    it('sees data that has been written over what it has read before', () => {
        for (const byte of [1, 2, 3]) {
            writer.begin(undefined);
            const offset = writer.end, length = writer.add([new Uint8Array(10_000).fill(byte)]);
            expect(writer.commit()).toBeTrue();
            expect(new Set(reader.copy([0, offset, length, byte, writer.end]))).toEqual(new Set([byte]));
        }
    });
});
