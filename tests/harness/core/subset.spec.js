// A run against the core gets the core, and the core takes all that it is meant to.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import * as core from '../../../dist-core/index.js';
import {dump} from '../../fixtures/dump.js';
import {cleanUpAfterEach, newWorker, work} from '../../fixtures/helpers.js';

const TYPED_ARRAYS = [
    Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array,
    BigInt64Array, BigUint64Array,
];

describe('A run against the core', () => {
    cleanUpAfterEach();

    it('gives the specs the core\'s WorkerThread', () => {
        expect(Object.getPrototypeOf(newWorker()) === core.WorkerThread.prototype).toBeTrue();
    });

    it('is refused none of the core\'s options', async () => {
        const worker = newWorker({
            name: 'subset', interpreter: GLib.find_program_in_path('gjs'), env: {A: 'a'}, niceness: 1, max_queued: 2,
            user_data: 'data', setup: work.echo, teardown: work.echo,
        });
        const options = {priority: 1, cancellable: new Gio.Cancellable(), progress() {}, timeout: 1e6, kill_on_cancel: true};
        expect(await worker.run(work.getenv, 'A', options)).toBe('a');
    });

    it('is refused none of the core\'s values', async () => {
        const values = [
            undefined, null, true, -0, NaN, 1n, '\ud800', new Array(2), {a: []}, Object.create(null), new Date(1), /a/g,
            new Map([[1, 2]]), new Set([1]), new RangeError('range', {cause: 1}), new AggregateError([1], 'aggregate'),
            new ArrayBuffer(2), new DataView(new ArrayBuffer(2)), ...TYPED_ARRAYS.map(Class => new Class(2)),
            new GLib.Bytes(Uint8Array.of(1)), new Gio.IOErrorEnum({code: Gio.IOErrorEnum.FAILED, message: 'failed'}),
        ];
        const worker = newWorker();
        for (const value of values)
            expect(dump(await worker.run(work.echo, value))).toBe(dump(value));
        expect((await worker.run(work.echo, newWorker({name: 'handle'}))).name).toBe('handle');
    });
});
