// The size of each form that extensions ship, and its limits. `npm run sizes` prints them for the build that is there.

import fs from 'node:fs';
import path from 'node:path';

import {transformSync} from 'esbuild';

import {ROOT} from '../setup.js';

/** The files are those of a copy without types, the lines those of its longest, and the bytes those of its modules, each minified. */
export const LIMITS = {
    'dist-core': {files: 20, lines: 2000, bytes: 110_000},
    'dist-extension': {files: 36, lines: 2000, bytes: 146_000},
};

export function sizeOf(form) {
    const names = fs.readdirSync(path.join(ROOT, form), {recursive: true}).filter(name => name.endsWith('.js'));
    const texts = names.map(name => fs.readFileSync(path.join(ROOT, form, name), 'utf8'));
    const lines = texts.map(text => text.split('\n').length - 1);
    return {
        files: [...names, 'LICENSE', 'REVIEWING.md', 'vendored.json'].length,
        lines: Math.max(...lines),
        longest: names[lines.indexOf(Math.max(...lines))],
        bytes: Buffer.byteLength(texts.map(text => transformSync(text, {minify: true}).code).join('')),
    };
}
