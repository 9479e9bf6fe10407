// The list that a copy carries of its own files. It is how any version of the command recognises a copy.
//
// Users commit this file, so other versions will read it. A version may add fields, which the others ignore. FORMAT
// changes only if `library` or `files` gets another meaning, and every earlier format must then still be read.

import {Failure} from './failure.js';

export const MANIFEST = 'vendored.json';

const LIBRARY = 'gjs-workers';
const FORMAT = 1;

/**
 * @param {object} details for people to read
 * @param {Iterable<string>} files the paths inside the copy, without the manifest's own
 */
export function formatManifest(details, files) {
    const manifest = {library: LIBRARY, format: FORMAT, ...details, files: [...files].sort()};
    return `${JSON.stringify(manifest, null, 4)}\n`;
}

/**
 * @param {string} text
 * @returns {{library?: unknown, format?: unknown, files?: unknown} | null}
 */
function parseJson(text) {
    try {
        return JSON.parse(text.trim()); // Trimming also removes a byte order mark.
    } catch {
        return null;
    }
}

/**
 * The files that a manifest lists, or null if the text is not a manifest of ours.
 *
 * @param {string} text
 * @returns {string[] | null}
 */
export function filesInManifest(text) {
    const {library, format, files} = parseJson(text) ?? {};
    if (library !== LIBRARY)
        return null;
    if (typeof format === 'number' && format > FORMAT) {
        throw new Failure(`A newer gjs-workers wrote this copy: its ${MANIFEST} has format ${format}, and this version reads ${FORMAT}. ` +
            'Nothing was changed. Update gjs-workers, or delete the copy first.');
    }
    const isValid = format === FORMAT && Array.isArray(files) && files.every(name => typeof name === 'string');
    return isValid ? files : null;
}
