import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {GTK_ENV, XVFB} from '../../scripts/pictures.js';
import {ROOT, run} from './helpers.js';

test('the Mandelbrot explorer renders, zooms, switches to the main loop and closes, under Xvfb', () => {
    assert.deepEqual(JSON.parse(run(ROOT, [...XVFB, 'gjs', '-m', 'tests/fixtures/drive-mandelbrot.js'], {env: GTK_ENV})), {
        covered: true, centreFirst: true, staleTiles: 0, zoomed: true, blockedUntilDone: true, samePicture: true, hadWorkers: true, workersLeft: 0,
    });
});

test('the extension packs into a zip of readable text', () => {
    const [zip] = /out\/\S+\.zip/.exec(run(ROOT, ['npm', 'run', 'extension']));
    const names = run(ROOT, ['zip', '-sf', zip]).match(/(?<=^ {2})\S*[^/\s]$/gm);
    assert.deepEqual(names.filter(name => !name.startsWith('gjs-workers/')).sort(), ['extension.js', 'metadata.json', 'work.js']);
    assert.ok(names.includes('gjs-workers/index.js') && names.includes('gjs-workers/LICENSE'));
    run(ROOT, [process.execPath, 'bin/gjs-workers.js', 'vendor', zip.replace('.shell-extension.zip', '/gjs-workers'), '--core', '--check']);
    for (const name of names)
        assert.doesNotMatch(fs.readFileSync(path.join(ROOT, zip.replace('.shell-extension.zip', ''), name), 'utf8'), /^.{200}|\0/m, name);
});
