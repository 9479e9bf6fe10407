// The values that workers send in the benchmark. They are apart from work.js, which the start row loads.

import {check, makeRecord, makeRecords} from './measures.js';

export {makeLarge, makeRecords} from './measures.js';

export function makeNested(count) {
    const records = makeRecords(count).map(record => ({...record, modified: new Date(1.7e12 + record.id * 1000)}));
    return {status: 'done', body: {count, page: {records}}};
}

export const makeMap = count => new Map(Array.from({length: count}, (_, id) => [`record ${id}`, id / 7]));

/** Numbered lines of 1,000 characters. */
export function makeText(length) {
    const makeLine = (_, number) => `${`${number} 🙂`.padEnd(999, ' Plain words, mostly, with a café and 世界.')}\n`;
    return Array.from({length: length / 1000}, makeLine).join('');
}

export function* eachNumber(count) {
    for (let number = 0; number < count; number++)
        yield number;
}

export async function* eachNumberAsync(count) {
    for (let number = 0; number < count; number++)
        yield number;
}

export function* eachRecord(count) {
    for (let id = 0; id < count; id++)
        yield makeRecord(id);
}

/** Says that it has begun, and keeps its worker busy. */
export function holdUntilCancelled(_data, {progress, cancellable}) {
    progress(null);
    return new Promise(resolve => cancellable.connect(() => resolve()));
}

function isSame(value, expected) {
    if (typeof expected !== 'object')
        return value === expected;
    if (value?.constructor !== expected.constructor)
        return false;
    if (expected instanceof Date)
        return value.getTime() === expected.getTime();
    if (expected instanceof Map)
        return isSame([...value], [...expected]);
    if (Array.isArray(expected))
        return value.length === expected.length && expected.every((item, i) => isSame(value[i], item));
    const keys = Object.keys(expected);
    return Object.keys(value).length === keys.length && keys.every(key => isSame(value[key], expected[key]));
}

export const isRecord = (value, id) => isSame(value, makeRecord(id));
export const checkSame = (value, expected) => check(isSame(value, expected));

/** How many of them are right. */
export const countRecords = records => records.filter(isRecord).length;
