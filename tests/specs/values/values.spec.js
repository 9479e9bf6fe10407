import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {work_module, WorkerThread} from '../../../dist/index.js';
import {dump} from '../../fixtures/dump.js';
import {block, codeOf, failure, range, work} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {assert, check, fc} from '../../fixtures/properties.js';
import {wholeIf} from '../../fixtures/whole.js';

const {inspect} = work_module('../../fixtures/dump.js', import.meta.url);

function cycles() {
    const list = [], map = new Map(), error = new Error('loop');
    list.push(list, map.set(map, new Set([list])), Object.assign(error, {self: error}));
    return list;
}

const shared = {};
const VALUES = {
    'primitives': [undefined, null, true, false, 0, -0, NaN, Infinity, -Infinity, 5e-324, 2 ** 53, 0n, -(2n ** 200n)],
    'odd strings': ['', 'a\0b', '\ud800', '\udc00x\ud83d', '\n\r\u2028', '\ufeffé😀', '"\\'],
    'long strings with odd characters where they are cut': ['\0', '\ufeff', '😀', '\ud800', '\udc00', 'é\n']
        .flatMap(odd => [32_767, 32_768].map(at => odd + 'x'.repeat(at - odd.length) + odd + odd)),
    'odd arrays': [[undefined], new Array(3), new Array(2 ** 32 - 1), ...[{5: 2}, {extra: 2}, {2: 1, x: 1}].map(more => Object.assign([1], more))],
    'odd keys': [JSON.parse('{"__proto__": {"a": 1}}'), {toJSON: 1, constructor: 2, then: 3, '': 4, 'a\0\ud800': 5}, {a: undefined}, Object.create(null)],
    'odd keys beside special values': [Object.assign(JSON.parse('{"__proto__": null, "toJSON": 1}'), {big: 1n})],
    'data that looks like our tags': [['undefined'], ['ref', 0], [['bytes', 0], NaN], {trees: [['undefined']]}, {files: 1}, [{files: 1, parts: []}]],
    'collections': [new Map([[{}, 1], [NaN, undefined], ['__proto__', new Map()]]), new Set([1, '1', 1n, {}])],
    'dates and patterns': [new Date(0), new Date(NaN), new Date(-8.64e15), /a\/[\n]/giu, Object.assign(/b/y, {lastIndex: 3})],
    'buffers and views': [
        new ArrayBuffer(0), new Uint8Array([1, 2]).buffer, new DataView(new Uint8Array([1, 2, 3]).buffer, 1), new Uint8Array(0),
        ...[Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array]
            .map(Type => Type.of(1, -2, 300.5, -0).subarray(1)),
        BigInt64Array.of(-1n), BigUint64Array.of(2n ** 63n),
    ],
    'errors': [new Error(), new RangeError('r', {cause: 1n}), Object.assign(new URIError('u'), {code: 7}), new AggregateError([new TypeError('t')], 'all')],
    'cycles and shared references': [cycles(), [shared, {shared}], [new Date(1), new Uint8Array(1), new GLib.Bytes([1])].flatMap(each => [each, each])],
    'GLib values': [
        new GLib.Bytes([]), new GLib.Bytes([0, 255]), new GLib.Variant('a{sv}', {a: new GLib.Variant('t', 5)}), new GLib.Variant('()', []),
        new GLib.Variant('ms', null), GLib.Error.new_literal(GLib.quark_from_string('my-quark'), -4, '100% é'),
        Gio.File.new_for_path('/tmp/a #%41 é\n'), Gio.File.new_for_uri('file:///tmp/%FF'), Gio.File.new_for_uri('resource:///org/example/x'),
    ],
    'large values': [
        'é\ud800'.repeat(40_000), range(20_000), range(12).map(i => new Uint32Array(10_000).fill(i)),
        {bytes: new GLib.Bytes(new Uint8Array(1 << 20).fill(3)), doubles: new Float64Array(140_000).fill(0.5), odd: Uint8Array.of(1)},
    ],
};

const REFUSED = [
    [() => {}, 'data: it is a function'],
    [{rows: [0, 1, 2, {icon: new GObject.Object()}]}, 'data.rows[3].icon: it is a GObject_Object'],
    [{'a b': [Symbol('s')]}, 'data["a b"][0]: it is a symbol'],
    [{[Symbol('s')]: 1}, 'data[Symbol(s)]'],
    [new Map([['k', new Set([1, Promise.resolve()])]]), 'data.get("k").values()[1]: it is a Promise'],
    [{toJSON: () => 'forged'}, 'data.toJSON'],
    [[new WeakMap()], 'data[0]'],
    [[Object(1)], 'data[0]'],
    [[Object(1n)], 'data[0]'],
    [[[].values()], 'data[0]'],
    [{when: GLib.TimeZone.new_utc()}, 'data.when'],
    [[GObject.ParamSpec.boolean('a', '', '', 3, false)], 'data[0]'],
    [[new (class extends Number {})()], 'data[0]'],
    [{stop: new Gio.Cancellable()}, 'data.stop'],
    [{get late() {
        throw new Error('not yet');
    }}, 'data.late: Error: not yet'],
];

describe('Values', () => {
    let worker;
    beforeAll(() => {
        jasmine.DEFAULT_TIMEOUT_INTERVAL = 120_000;
        worker = WorkerThread.new('values');
    });
    afterAll(() => worker.destroy());

    async function roundTrip(value) {
        const [seen, returned] = await worker.run(inspect, value);
        const sent = dump(value);
        assert(seen === sent && dump(returned) === sent, `sent ${sent.slice(0, 200)}, and the worker saw ${seen.slice(0, 200)}`);
    }

    for (const [kind, values] of Object.entries(VALUES)) {
        it(`arrive equal both ways: ${kind}${longUnless(kind !== 'large values')}${wholeIf(kind === 'GLib values')}`, async () => {
            for (const value of [...values, values])
                await expectAsync(roundTrip(value)).toBeResolved();
            expect({}.a).toBeUndefined();
        });
    }

    it('arrive equal both ways: random ones', async () => {
        const anything = fc.anything({
            key: fc.oneof(fc.string(), fc.constantFrom('__proto__', 'toJSON', 'trees', 'files', 'length')),
            values: [
                fc.boolean(), fc.double(), fc.constantFrom(null, undefined, 'ref', 'array', 0),
                fc.string({unit: fc.nat(0xffff).map(code => String.fromCharCode(code))}), fc.uint8Array().map(bytes => new GLib.Bytes(bytes)),
            ],
            withBigInt: true, withDate: true, withMap: true, withSet: true, withNullPrototype: true, withSparseArray: true, withTypedArray: true,
        });
        await check(fc.asyncProperty(anything, fc.boolean(), (value, twice) => roundTrip(twice ? [value, {value}] : value)), 400);
        await check(fc.asyncProperty(fc.jsonValue(), roundTrip), 200);
    });

    it('keep views of one buffer on one buffer, and send only its own bytes with a lone view', async () => {
        const {buffer} = Uint8Array.from(range(16));
        const [words, bytes, whole] = await worker.run(work.echo, [new Uint32Array(buffer, 4, 2), new Uint8Array(buffer, 5), buffer]);
        expect([words.buffer === whole, bytes.buffer === whole, words.byteOffset, bytes[0]]).toEqual([true, true, 4, 5]);
        expect((await worker.run(work.echo, new Uint8Array(buffer, 3, 2))).buffer.byteLength).toBe(2);
    });

    it('turn an instance of a class into a plain object', async () => {
        class Point {
            x = 1;
            toJSON() {
                return 'forged';
            }
        }
        expect(dump(await worker.run(work.echo, [new Point()]))).toBe(dump([{x: 1}]));
    });

    it('are copied at the call, at every size', async () => {
        const gate = await block(worker);
        const sent = [10, 100_000, ...range(6).map(() => 2 << 20)].map(size => ({list: [1], bytes: new Uint8Array(size)}));
        const results = sent.map(data => worker.run(work.echo, data));
        sent.forEach(({list, bytes}) => [list, bytes].forEach(each => each.fill(9)));
        gate.open();
        expect((await Promise.all(results)).map(({list, bytes}) => [list[0], bytes.includes(9)])).toEqual(sent.map(() => [1, false]));
    });

    it('can be changed by their receiver', async () => {
        const result = await worker.run(work.makeBytes, 2 << 20);
        expect(await worker.run(work.echo, result.fill(1, 1).subarray(0, 2))).toEqual(Uint8Array.of(7, 1));
    });

    for (const [value, path] of REFUSED) {
        it(`that cannot be sent fail one task with BAD_DATA: ${path}`, async () => {
            const [error, bystander] = await Promise.all([failure(worker.run(work.echo, value)), worker.run(work.echo, 1)]);
            expect([codeOf(error), error.message, bystander]).toEqual(['BAD_DATA', jasmine.stringMatching(/^Cannot send/), 1]);
            expect(error.message).toContain(path);
        });
    }

    it('that cannot come back fail one task with BAD_DATA', async () => {
        const error = await failure(worker.run(work.makeFunction));
        expect([codeOf(error), error.message]).toEqual(['BAD_DATA', 'Cannot send result.rows[1].icon: it is a function']);
    });
});
