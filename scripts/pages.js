// Follows a page of the manual as a reader would. A block whose fence gives a name after the language
// is a file, an `sh` block is run, and a `text output` block is what the one before it must print.

import assert from 'node:assert/strict';
import {spawnSync} from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

import {ROOT} from './setup.js';

/** `page` may end in # and the title of one of its sections. */
export function blocksOf(page) {
    const [file, title] = page.split('#');
    const whole = fs.readFileSync(path.join(ROOT, file), 'utf8');
    const part = title ? whole.split(/^## /m).find(section => section.startsWith(`${title}\n`)) : whole;
    const fences = part.matchAll(/^```(\w*) ?(.*)\n([^]*?)^```$/gm);
    return Array.from(fences, ([, language, name, text]) => ({language, name, text}));
}

export function followPage(page, dir, env = process.env) {
    fs.mkdirSync(dir, {recursive: true});
    let output;
    for (const {language, name, text} of blocksOf(page)) {
        if (name === 'output') {
            assert.equal(output.slice(-text.length), text, `${page} promises other output`);
        } else if (name) {
            fs.mkdirSync(path.dirname(path.join(dir, name)), {recursive: true});
            fs.writeFileSync(path.join(dir, name), text);
        } else if (language === 'sh') {
            const options = {cwd: dir, encoding: 'utf8', timeout: 300_000, env: {GJS_WORKERS: ROOT, ...env}};
            const {status, stdout, stderr} = spawnSync('sh', ['-ec', text], options);
            assert.ok(status === 0 && !/-(WARNING|CRITICAL) \*\*/.test(stderr), `${page}:\n${text}\n${stdout}\n${stderr}`);
            output = stdout;
        }
    }
}
