import {work_module} from '../../../dist/index.js';
import {cleanUpAfterEach, newPool, range, work} from '../../fixtures/helpers.js';

const large = work_module('../../fixtures/large.js', import.meta.url);

/** On both sides of each size at which data takes another route. */
const SIZES = [1, 150, 230, 256, 257, 1000, 4091, 4096, 4097, 32_768, 32_769, 100_000];
const LARGEST = [512 * 1024, 512 * 1024 + 1];

const KINDS = {
    text: (id, size) => `${id} `.repeat(size).slice(0, size),
    accented: (id, size) => `${id}é\u2029😀`.repeat(size).slice(0, size),
    bytes: (id, size) => new Uint8Array(size + 2).map((_, i) => id + i * (id >> 8)).subarray(1, -1),
    both: (id, size) => ({text: KINDS.text(id, size), bytes: KINDS.bytes(id, size)}),
};

function isSame(a, b) {
    if (a instanceof Uint8Array)
        return b instanceof Uint8Array && a.length === b.buffer.byteLength && a.every((byte, i) => byte === b[i]);
    return typeof a === 'string' ? a === b : a.text === b.text && isSame(a.bytes, b.bytes);
}

describe('Data that goes through the shared queue [whole]', () => {
    cleanUpAfterEach();

    it('reaches its own task whole, while the queue\'s file fills, wraps around and is taken back', async () => {
        const pool = newPool({max_threads: 3, exclusive: true}), kinds = Object.values(KINDS), wrong = [];
        await Promise.all(range(1200).map(async id => {
            const size = id % 101 < 2 ? LARGEST[id % 101] : SIZES[(id >> 2) % SIZES.length];
            const data = kinds[id % kinds.length](id, size);
            if (!isSame(data, await pool.run(work.echo, data)))
                wrong.push(id);
            if (id % 50 === 0 && !isSame(data, await pool.run(work.echo, data, {priority: -1})))
                wrong.push(-id);
        }));
        expect(wrong).toEqual([]);
    });

    it('is a copy from the time of the call, on a buffer that holds nothing else', async () => {
        const pool = newPool({max_threads: 1}), array = new Uint8Array(5000);
        await pool.run(work.echo); // A pool that is starting writes each task by itself.
        const results = range(50).map(id => pool.run(large.spoilBuffer, array.fill(id).subarray(0, 100 * (id + 1))));
        expect(await Promise.all(results)).toEqual(range(50).map(id => [100 * (id + 1), id, id]));
    });
});
