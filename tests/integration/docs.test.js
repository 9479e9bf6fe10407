import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {blocksOf, followPage} from '../../scripts/pages.js';
import {copyLibrary, ENV, folder, releaseArchive, ROOT} from './helpers.js';

const PAGES = ['README.md', ...fs.readdirSync(path.join(ROOT, 'docs')).filter(name => name.endsWith('.md')).map(name => `docs/${name}`)];
const GETTING_STARTED = ['docs/extension.md', 'docs/app.md', 'docs/meson.md'];
const read = page => fs.readFileSync(path.join(ROOT, page), 'utf8');
const anchorsOf = page => read(page).match(/(?<=^#+ ).*/gm).map(title => title.toLowerCase().replace(/[^\w ]/g, '').replaceAll(' ', '-'));

// The extension that its page builds is run by `npm run test:shell`, and `npm run test:flatpak` follows the Flatpak page.
for (const page of PAGES.filter(name => name !== 'docs/flatpak.md' && blocksOf(name).some(({language}) => language === 'sh'))) {
    test(`${page} works as written`, () => {
        const dir = folder();
        if (!GETTING_STARTED.includes(page))
            copyLibrary(dir, 'gjs-workers');
        followPage(page, dir, {...ENV, ...read(page).includes('$ARCHIVE') && {ARCHIVE: releaseArchive()}});
    });
}

test('no sample is left out of that, and the project\'s commands exist', () => {
    const {scripts} = JSON.parse(read('package.json'));
    for (const page of PAGES) {
        const blocks = blocksOf(page);
        for (const {language, name, text} of blocks.filter(block => !['sh', 'text', 'console'].includes(block.language)))
            assert.ok(name && blocks.some(block => block.language === 'sh'), `${page}: ${language} ${text}`);
        for (const [, script] of read(page).matchAll(/npm run ([\w:]+)/g))
            assert.ok(script in scripts, `${page}: ${script}`);
    }
});

test('links lead somewhere', () => {
    for (const page of PAGES) {
        for (const [link, file, anchor] of read(page).matchAll(/\]\(([^)#:]*)(?:#([^)]*))?\)/g)) {
            const target = file ? path.join(path.dirname(page), file) : page;
            assert.ok(fs.existsSync(path.join(ROOT, target)), `${page}: ${link}`);
            assert.ok(!anchor || anchorsOf(target).includes(anchor), `${page}: ${link}`);
        }
    }
});
