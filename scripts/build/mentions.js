// Comments and REVIEWING.md name source files, as in `platform/spawn.ts`. What ships names the places that a reader of it
// can find. `places` is a Map from each module's name to its place, or to null if it does not ship.

import path from 'node:path';

import {editGaps} from './syntax.js';

/** A name in quotes, or one that begins with a dot, belongs to a sample of the user's code. */
const MENTION = /(?<![\w./'"-])\w[\w/-]*\.ts\b/g;

/** A mention is a path from the folder of the file that has it, or else the end of exactly one module's path. */
function moduleNamed(mention, from, places) {
    const name = mention.replace(/^src\//, '').replace(/ts$/, 'js');
    const exact = [path.posix.join(path.posix.dirname(from), name), name].find(candidate => places.has(candidate));
    const found = exact ? [exact] : [...places.keys()].filter(candidate => candidate.endsWith(`/${name}`));
    return found.length === 1 ? found[0] : null;
}

function rename(text, from, places) {
    return text.replace(MENTION, mention => {
        const name = moduleNamed(mention, from, places);
        // The tests of what ships fail for a name that is left.
        if (!name)
            return mention;
        return places.get(name) ?? `the source's ${name.replace(/\.js$/, '')}`;
    });
}

export function renameInComments(files, places) {
    const renamed = (name, text) => text.includes('.ts') ? editGaps(name, text, gap => rename(gap, name, places)) : text;
    return new Map([...files].map(([name, text]) => [name, renamed(name, text)]));
}

/** `present` has the files and places of one form. A table's row that names only others is left out of that form's page. */
export function renameInPage(page, places, present) {
    const isWanted = row => row.match(/(?<=`)[\w/-]+\.js(#[\w/-]+)?(?=`)/g)?.some(place => present.has(place)) ?? true;
    return rename(page, 'REVIEWING.md', places).replace(/^\|.*\n/gm, row => isWanted(row) ? row : '');
}
