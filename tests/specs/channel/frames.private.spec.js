import {frame, FrameDecoder, maxBytes, MAX_LINE_BYTES, writePieces} from '../../../dist/channel/frames.js';
import {Ascii} from '../../../dist/platform/bytes.js';
import {assert, check, fc} from '../../fixtures/properties.js';

const messages = fc.array(fc.tuple(fc.string(), fc.jsonValue({stringUnit: 'binary', maxDepth: 2})), {minLength: 1});
const cuts = fc.array(fc.nat());
const lines = list => list.map(message => JSON.stringify(message));
const stream = list => new TextEncoder().encode(`${lines(list).join('\n')}\n`);

/** Feeds the bytes in pieces, and takes a message only now and then, as a busy host does. */
function decode(bytes, places, found = []) {
    const decoder = new FrameDecoder();
    const ends = [...places.map(place => place % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
    ends.forEach((end, i) => {
        decoder.feed(bytes.slice(ends[i - 1] ?? 0, end));
        const message = end % 2 && decoder.next();
        if (message)
            found.push(message);
    });
    for (let message; (message = decoder.next());)
        found.push(message);
    return found;
}

describe('The frame decoder', () => {
    it('finds the same messages wherever the stream is split', async () => {
        await check(fc.property(messages, cuts, (list, places) => String(lines(decode(stream(list), places))) === String(lines(list))), 300);
    });

    it('finds the same text and bytes beside them, whatever offset they were written at', async () => {
        const values = fc.array(fc.oneof(fc.string({unit: 'binary-ascii', minLength: 1, size: 'medium'}), fc.uint8Array({minLength: 1})), {minLength: 1});
        await check(fc.property(values, fc.nat(8), cuts, (list, offset, places) => {
            const pieces = frame(['data'], {lines: [], binaries: list.map(value => typeof value === 'string' ? new Ascii(value) : value)});
            const target = new Uint8Array(offset + maxBytes(pieces));
            const bytes = target.subarray(offset, writePieces(pieces, target, offset));
            return String(lines(decode(bytes, places))) === JSON.stringify(['data', list]);
        }), 300);
    });

    it('gives only the whole messages of a stream that is cut short', async () => {
        await check(fc.property(messages, cuts, fc.nat(), (list, places, length) => {
            const bytes = stream(list).subarray(0, length % stream(list).length);
            const whole = bytes.filter(byte => byte === 10).length;
            return String(lines(decode(bytes, places))) === String(lines(list.slice(0, whole)));
        }), 300);
    });

    it('throws or gives well-formed messages when bytes are corrupted', async () => {
        let refusals = 0;
        await check(fc.property(messages, cuts, fc.array(fc.tuple(fc.nat(), fc.nat(255)), {minLength: 1}), (list, places, damage) => {
            const bytes = stream(list), found = [];
            damage.forEach(([place, byte]) => (bytes[place % bytes.length] = byte));
            try {
                decode(bytes, places, found);
            } catch {
                refusals++;
            }
            assert(found.every(message => Array.isArray(message) && typeof message[0] === 'string'), 'a message is malformed');
        }), 300);
        expect(refusals).toBeGreaterThan(0);
    });

    it('refuses JSON that is not a message', () => {
        for (const line of ['null', '{}', '[]', '[1]', '"done"', ''])
            expect(() => decode(new TextEncoder().encode(`${line}\n`), [])).withContext(line).toThrow();
    });

    it('refuses a line that never ends, instead of buffering it', () => {
        const decoder = new FrameDecoder();
        const chunk = new Uint8Array(MAX_LINE_BYTES / 4).fill(65);
        [1, 2, 3, 4].forEach(() => decoder.feed(chunk));
        expect(() => decoder.feed(chunk)).toThrowError(/too long/);
    });
});
