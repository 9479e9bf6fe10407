// Follows a page of the manual as a reader would. What a block means depends on its fence:
//
//     js work.js          is a file, in any language
//     js after start.js   is run by gjs, as the rest of that file
//     sh                  is run by the shell
//     text output         is how the output of the latest run must end

import assert from 'node:assert/strict';
import {spawnSync} from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

import {ROOT} from './setup.js';

const CONTINUATION = /^after (.*)/;

/** `page` may end in # and the title of one of its sections. */
export function blocksOf(page) {
    const [file, title] = page.split('#');
    const whole = fs.readFileSync(path.join(ROOT, file), 'utf8');
    const part = title ? whole.split(/^## /m).find(section => section.startsWith(`${title}\n`)) : whole;
    const fences = part.matchAll(/^```(\w*) ?(.*)\n([^]*?)^```$/gm);
    return Array.from(fences, ([, language, name, text]) => ({language, name, text}));
}

export function isRun({language, name}) {
    return language === 'sh' || CONTINUATION.test(name);
}

export function followPage(page, dir, env = process.env) {
    function write(name, text) {
        fs.mkdirSync(path.dirname(path.join(dir, name)), {recursive: true});
        fs.writeFileSync(path.join(dir, name), text);
    }

    /** Returns what the commands print. `sample` is the block to blame if they fail. */
    function run(commands, sample) {
        const options = {cwd: dir, encoding: 'utf8', timeout: 300_000, env: {GJS_WORKERS: ROOT, ...env}};
        const {status, stdout, stderr} = spawnSync('sh', ['-ec', commands], options);
        assert.ok(status === 0 && !/-(WARNING|CRITICAL) \*\*/.test(stderr), `${page}:\n${sample}\n${stdout}\n${stderr}`);
        return stdout;
    }

    fs.mkdirSync(dir, {recursive: true});
    let output;
    for (const {language, name, text} of blocksOf(page)) {
        const [, beginning] = CONTINUATION.exec(name) ?? [];
        if (name === 'output') {
            assert.equal(output.slice(-text.length), text, `${page} promises:\n${text}\nThe output was:\n${output}`);
        } else if (beginning) {
            write('example.js', fs.readFileSync(path.join(dir, beginning), 'utf8') + text);
            output = run('gjs -m example.js', text);
        } else if (name) {
            write(name, text);
        } else if (language === 'sh') {
            output = run(text, text);
        }
    }
}
