// Values that say what they are. Each starts with a label, "SHAPE,SIZE,…", from which all the rest follows, so whoever
// gets one can tell that it is whole, and whose it is.

import GLib from 'gi://GLib';

const FILLERS = {
    ascii: 'the quick brown fox ',
    accents: 'déjà vu, señor Ångström ',
    awkward: 'a\nb\0c\ud800d"\\\r\udc00\u2028😀]\n[',
};

function makeText(label, size, filler) {
    const block = filler.repeat(40);
    let text = `${label};`;
    for (let i = 0; text.length < size; i++)
        text += `${block}${label}/${i}`;
    return text.slice(0, Math.max(size, label.length + 1));
}

function makeBytes(label, size) {
    const head = new TextEncoder().encode(`${label};`), bytes = new Uint8Array(Math.max(size, head.length));
    const salt = head.reduce((sum, byte) => (sum * 31 + byte) % 65521);
    for (let i = 0; i < size; i++)
        bytes[i] = (i + salt) * 7 + (i >> 8) + (i >> 16);
    bytes.set(head);
    return bytes;
}

const MAKERS = {
    a: (label, size) => makeText(label, size, FILLERS.ascii),
    e: (label, size) => makeText(label, size, FILLERS.accents),
    n: (label, size) => makeText(label, size, FILLERS.awkward),
    b: makeBytes,
    g: (label, size) => new GLib.Bytes(makeBytes(label, size)),
    r: (label, size) => ({label, rows: Array.from({length: size >> 6}, (_, index) => ({index, name: `row of ${label}`, odd: index % 2 > 0}))}),
    m: (label, size) => ({label, text: makeText(label, size >> 1, FILLERS.awkward), bytes: makeBytes(label, size >> 1), when: new Date(size)}),
};

/** ASCII, accented and awkward text, a Uint8Array, a GLib.Bytes, records, and a mixture. */
export const SHAPES = Object.keys(MAKERS);

export function makeValue(label) {
    const [shape, size] = label.split(',');
    return MAKERS[shape](label, Number(size));
}

export function labelOf(value) {
    if (value instanceof GLib.Bytes)
        return labelOf(value.toArray());
    if (value instanceof Uint8Array)
        return labelOf(String.fromCharCode(...value.subarray(0, 100)));
    return typeof value === 'string' ? value.slice(0, 100).split(';')[0] : String(value?.label);
}

function isSame(a, b) {
    if (typeof a !== 'object' || typeof b !== 'object' || b === null)
        return a === b;
    if (a instanceof GLib.Bytes)
        return b instanceof GLib.Bytes && a.equal(b);
    if (a.constructor !== b.constructor)
        return false;
    if (a instanceof Uint8Array)
        return new GLib.Bytes(a).equal(new GLib.Bytes(b));
    if (a instanceof Date)
        return a.getTime() === b.getTime();
    const keys = Object.keys(a);
    return keys.length === Object.keys(b).length && keys.every(key => isSame(a[key], b[key]));
}

/** Its label, with a remark if the rest does not fit. */
export function describeValue(value) {
    const label = labelOf(value);
    return /^[a-z],\d+,/.test(label) && label[0] in MAKERS && isSame(makeValue(label), value) ? label : `${label} (damaged)`;
}

/** The label of a task's data. `act` is a name in work.js, and `count` is how often it yields or reports. */
export function formatOrder({data, id, act, result, count}) {
    return [...data, id, ...act === 'echo' && count === 0 ? [] : [act, ...result, count]].join();
}

export function parseOrder(label) {
    const [shape, size, id, act = 'echo', resultShape = shape, resultSize = size, count = 0] = label.split(',');
    return {id: Number(id), act, result: [resultShape, resultSize], count: Number(count)};
}

/** The label of what a function gives back: its result, or with an index, a value that comes before that. */
export function answerLabel({id, result}, func, index = null) {
    return (index === null ? [...result, id, func] : [result[0], Math.min(result[1], 700), id, func, index]).join();
}
