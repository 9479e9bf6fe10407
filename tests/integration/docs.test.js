import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import {blocksOf, followPage, isRun} from '../../scripts/pages.js';
import {bin, ENV, folder, releaseArchive, ROOT, run, write} from './helpers.js';

const MANUAL = fs.readdirSync(path.join(ROOT, 'docs')).filter(name => name.endsWith('.md')).map(name => `docs/${name}`);
const PAGES = ['README.md', 'CHANGELOG.md', ...MANUAL];
const GETTING_STARTED = ['README.md', 'docs/extension.md', 'docs/app.md', 'docs/meson.md'];
const read = page => fs.readFileSync(path.join(ROOT, page), 'utf8');
const headingsOf = page => read(page).replace(/^```[^]*?^```$/gm, '').match(/(?<=^#+ ).*/gm);
const anchorsOf = page => headingsOf(page).map(title => title.toLowerCase().replace(/[^\w -]/g, '').replaceAll(' ', '-'));

/** What a reader has after getting started: the README's copy of the library, and the app page's TypeScript project. */
function readersFolder() {
    const tsconfig = blocksOf('docs/app.md').find(({name}) => name === 'tsconfig.json');
    const dir = write(folder(), {'package.json': '{}', 'tsconfig.json': tsconfig.text});
    run(dir, [process.execPath, path.join(ROOT, 'bin/gjs-workers.js'), 'vendor', 'gjs-workers']);
    for (const name of ['package.json', 'dist'])
        fs.cpSync(path.join(ROOT, name), path.join(dir, 'node_modules/gjs-workers', name), {recursive: true});
    for (const name of ['.bin', '@girs'])
        fs.symlinkSync(path.join(ROOT, 'node_modules', name), path.join(dir, 'node_modules', name));
    return dir;
}

/** `npm run test:flatpak` follows the first, and webassembly.test.js the second. */
const FOLLOWED_ELSEWHERE = ['docs/flatpak.md', 'docs/npm.md'];

// The extensions that their page builds are run by `npm run test:shell`.
for (const page of PAGES.filter(name => !FOLLOWED_ELSEWHERE.includes(name) && blocksOf(name).some(isRun))) {
    test(`${page} works as written`, () => {
        const dir = GETTING_STARTED.includes(page) ? folder() : readersFolder();
        followPage(page, dir, {...ENV, ...read(page).includes('$ARCHIVE') && {ARCHIVE: releaseArchive()}});
    });
}

test('the sample of a registered class also works in an app\'s bundles, with the imports by name', () => {
    const blocks = blocksOf('docs/values.md#Your own classes');
    const byName = text => text.replace('./gjs-workers/index.js', 'gjs-workers').replace('./gjs-workers/in-worker.js', 'gjs-workers/in-worker');
    const files = blocks.filter(({language}) => language === 'js').map(({name, text}) => [`src/${name}`, byName(text)]);
    const dir = write(readersFolder(), Object.fromEntries(files));
    const flags = ['--bundle', '--outdir=build', '--format=esm', '--external:gi://*', '--external:system'];
    run(dir, [bin('esbuild'), 'src/classes.js', 'src/halve.js', ...flags]);
    assert.equal(run(dir, ['gjs', '-m', 'build/classes.js']), blocks.find(({name}) => name === 'output').text);
});

test('the first three recipes run on the core, as their page says', () => {
    const dir = folder();
    run(dir, [process.execPath, path.join(ROOT, 'bin/gjs-workers.js'), 'vendor', 'gjs-workers', '--core']);
    for (const title of headingsOf('docs/recipes.md').slice(1, 4))
        followPage(`docs/recipes.md#${title}`, dir, ENV);
});

test('each metadata.json has the url without which the extension site refuses an upload', () => {
    const samples = PAGES.flatMap(page => blocksOf(page)).filter(({name}) => name.endsWith('metadata.json')).map(({text}) => text);
    const files = run(ROOT, ['git', 'ls-files', '*/metadata.json']).trim().split('\n').map(read);
    assert.ok(samples.length > 0);
    for (const text of [...samples, ...files])
        assert.match(JSON.parse(text).url ?? '', /^https:/, text);
});

test('no sample is left out of that, and the project\'s commands exist', () => {
    const {scripts} = JSON.parse(read('package.json'));
    for (const page of PAGES) {
        const blocks = blocksOf(page);
        for (const {language, name, text} of blocks.filter(block => !['sh', 'text', 'console'].includes(block.language)))
            assert.ok(name && blocks.some(isRun), `${page}: ${language} ${text}`);
        for (const [, script] of read(page).matchAll(/npm run ([\w:]+)/g))
            assert.ok(script in scripts, `${page}: ${script}`);
    }
});

test('a reader can see the name of each file, although a fence is not shown', () => {
    for (const page of PAGES) {
        const shown = read(page);
        const files = blocksOf(page).filter(block => block.name && block.name !== 'output' && !isRun(block));
        for (const {name, text} of files)
            assert.ok(text.startsWith(`// ${name}`) || shown.includes(`\`${name}\``), `${page}: ${name}`);
    }
});

/** Prints the names of the exports, of the classes' members, and of the options, which the error for an unknown one lists. */
const LIST_NAMES = `
import GObject from 'gi://GObject';
import * as library from './gjs-workers/index.js';

const {ThreadPool, WorkerThread, work_module} = library;
const names = Object.keys(library);
for (const Class of [ThreadPool, WorkerThread]) {
    for (let Each = Class; Each !== GObject.Object; Each = Object.getPrototypeOf(Each))
        names.push(...Object.getOwnPropertyNames(Each), ...Object.getOwnPropertyNames(Each.prototype));
}

const wrong = {unknown: true};
for (const attempt of [() => new ThreadPool(wrong), () => new ThreadPool().map(work_module('/work.js').func, [], wrong)]) {
    try {
        attempt();
    } catch (error) {
        names.push(...error.message.split('it takes ')[1].split(', '));
    }
}
print(JSON.stringify(names));
`;

test('the reference has a heading or a signature for every export, member and option', () => {
    const dir = write(readersFolder(), {'names.js': LIST_NAMES});
    const names = JSON.parse(run(dir, ['gjs', '-m', 'names.js']));
    assert.ok(['work_module', 'destroy', 'max_queued', 'settled'].every(name => names.includes(name)), String(names));

    const entries = read('docs/api.md').match(/^### .*\n\n(.+\n)+/gm).join('');
    const isFromGjs = name => /^[_$]|^(constructor|length|prototype|implements|connect|connect_after|toString)$/.test(name);
    const missing = names.filter(name => !isFromGjs(name) && !new RegExp(`(### |[\`.])${name}[\\n(:]`).test(entries));
    assert.deepEqual(missing, []);
});

test('no two headings of a page have the same link', () => {
    for (const page of PAGES)
        assert.deepEqual(anchorsOf(page), [...new Set(anchorsOf(page))], page);
});

test('links lead somewhere', () => {
    const broken = [];
    for (const page of PAGES) {
        for (const [link, file, anchor] of read(page).matchAll(/\]\(([^)#:]*)(?:#([^)]*))?\)/g)) {
            const target = file ? path.join(path.dirname(page), file) : page;
            if (!fs.existsSync(path.join(ROOT, target)) || anchor && !anchorsOf(target).includes(anchor))
                broken.push(`${page}: ${link}`);
        }
    }
    assert.deepEqual(broken, []);
});
