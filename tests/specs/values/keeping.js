// Both sides make a value from its recipe, and keep every value that they send or receive. Memory that is freed or used
// again too soon changes a value only after it has been checked, so `damaged` compares them all once more.

import GLib from 'gi://GLib';

/** Numbered lines of any ASCII characters, so a piece that has moved shows. */
function makeAscii(size, seed) {
    const block = Array.from({length: 89}, (_, i) => String.fromCharCode((seed + 37 * i) % 128)).join('');
    return Array.from({length: Math.ceil(size / 89)}, (_, i) => `${i}${block}`.slice(0, 89)).join('').slice(0, size);
}

/** ASCII with one other character, at a place that follows from the seed. */
function withOdd(odd, size, seed) {
    const text = makeAscii(size, seed), at = seed * 7919 % size;
    return text.slice(0, at) + odd + text.slice(at);
}

const makeArray = (size, seed) => new TextEncoder().encode(makeAscii(size, seed));

export const KINDS = {
    ascii: makeAscii,
    accented: (size, seed) => withOdd('é世😀', size, seed),
    surrogate: (size, seed) => withOdd('\ud800', size, seed),
    array: makeArray,
    bytes: (size, seed) => new GLib.Bytes(makeArray(size, seed)),
    mixed: (size, seed) => ['ascii', 'array', 'accented', 'bytes', 'ascii'].map((kind, i) => KINDS[kind]((size >> 2) + i + 1, seed + i)),
};

export const make = ({kind, size, seed}) => KINDS[kind](size, seed);

function isSame(value, expected) {
    if (typeof expected === 'string')
        return value === expected;
    if (value?.constructor !== expected.constructor)
        return false;
    if (Array.isArray(expected))
        return value.length === expected.length && expected.every((item, i) => isSame(value[i], item));
    const [text, expectedText] = [value, expected].map(binary => new TextDecoder().decode(binary.toArray?.() ?? binary));
    return text === expectedText;
}

const kept = [];

export function keep(route, recipe, value = make(recipe)) {
    kept.push({route, recipe, value});
    return value;
}

/** How many values this process has kept, and the route and recipe of each that is not as it was made. It forgets them all. */
export function damaged() {
    const all = kept.splice(0);
    return {count: all.length, wrong: all.filter(({recipe, value}) => !isSame(value, make(recipe))).map(({route, recipe}) => ({route, ...recipe}))};
}

let awaited = null;

/** The next value of `takeBare` is of this recipe. */
export function announce(recipe) {
    awaited = recipe;
}

/** A value that is all of a payload takes other ways than one inside a list. */
export function takeBare(value) {
    return keep('bare data', awaited, value);
}

export function take([recipe, value]) {
    keep('data', recipe, value);
}

export function give(recipe, {progress}) {
    progress(keep('sent as progress', recipe));
    return keep('sent as a result', recipe);
}

export function* giveEach(recipes) {
    for (const recipe of recipes)
        yield keep('sent in a stream', recipe);
}

export async function exchange(recipe, {host}) {
    keep('answer', recipe, await host.swap([recipe, keep('sent to the host', recipe)]));
}
