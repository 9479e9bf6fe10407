// Values of a given size, and the work that takes or returns them. It runs unchanged under GJS and Node.

import {makeRecord} from './measures.js';

export {spin} from './work.js';

/** About what a record takes as JSON. */
const RECORD_BYTES = 90;

const ID = Math.random();

/** Says which worker this is, slowly enough for the others to get a task too. */
export function identify() {
    const end = Date.now() + 5;
    while (Date.now() < end)
        continue;
    return ID;
}

/** `size` counts characters. Going through bytes makes the string flat, as one read from a file is. */
function makeText(words, size, mark) {
    const text = ''.padEnd(size - 1, words) + String.fromCharCode(mark);
    return new TextDecoder().decode(new TextEncoder().encode(text));
}

/** Each makes a value of `size` bytes or characters that ends in `mark`, the code of a letter. */
const KINDS = {
    text: (size, mark) => makeText('Plain words, with a comma and a full stop. ', size, mark),
    accented: (size, mark) => makeText('Un café près de la gare, à côté de l’hôtel. ', size, mark),
    bytes: (size, mark) => new Uint8Array(size).fill(mark),

    records(size, mark) {
        const count = Math.ceil(size / RECORD_BYTES);
        return Array.from({length: count}, (_, id) => makeRecord(id === count - 1 ? mark : id));
    },
};

export const make = ({kind, size, mark}) => KINDS[kind](size, mark);

/** A value's length and its mark, in one number. Reading the end joins a string that came in pieces. */
export function summarize(value) {
    const last = value[value.length - 1];
    return value.length * 256 + (typeof last === 'string' ? last.charCodeAt(0) : last.id ?? last);
}

let latest = {};

/** `make`, but only once for a run of equal requests, so that sending is what is timed. */
export function give({kind, size, mark}) {
    if (latest.kind !== kind || latest.size !== size || latest.mark !== mark)
        latest = {kind, size, mark, value: make({kind, size, mark})};
    return latest.value;
}
