// Takes a joined form of the library apart again at its headings, as a reader of it would.

import path from 'node:path';

import {ROOT, textsIn} from './helpers.js';

const HEADING = /^\/\/ ======== (\S+) ========\n\n/m;

/** Each part has the name of its source, its text, its file, and the place by which comments and REVIEWING.md name it. */
export function partsOf(form) {
    return [...textsIn(path.join(ROOT, form))].filter(([file]) => file.endsWith('.js')).flatMap(([file, whole]) => {
        const [, ...pieces] = whole.split(HEADING);
        if (pieces.length === 0)
            return [{name: file.replace(/js$/, 'ts'), text: whole, file, place: file}];
        return pieces.flatMap((title, i) => i % 2 ? [] : {name: `${title}.ts`, text: pieces[i + 1], file, place: `${file}#${title.replace(/^.*?\//, '')}`});
    });
}

/** The files and places that a text names. One in quotes belongs to a sample of the user's code, as in './work.js'. */
export function placesNamedIn(text) {
    return text.replaceAll('COPY/', '').match(/(?<![\w./'"-])[\w./-]*\w\.(js|ts|md)\b(#[\w/-]+)?/g) ?? [];
}
