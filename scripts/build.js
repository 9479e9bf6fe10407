// Writes the library's three forms, all as readable ES modules: node scripts/build.js [--if-stale]

import fs from 'node:fs';
import path from 'node:path';

import {isBuildStale, needPackages, ROOT} from './setup.js';

if (process.argv.includes('--if-stale') && !isBuildStale())
    process.exit(0);

// npm builds a checkout that is installed into a project, but does not install the checkout's tools first.
if (!fs.existsSync(path.join(ROOT, 'node_modules/typescript')))
    needPackages();

// The tools take a while to load, so they are loaded only when there is work for them.
const esbuild = await import('esbuild');
const {compile} = await import('./build/compile.js');
const {bundlerForm, vendoredForms} = await import('./build/forms.js');

const read = name => fs.readFileSync(path.join(ROOT, name), 'utf8').replaceAll('\r\n', '\n');

/** The licence comes last, since isBuildStale() takes it as the sign of a finished folder. */
function writeForm(folder, files) {
    for (const [name, text] of [...files, ['LICENSE', read('LICENSE')]]) {
        const file = path.join(ROOT, folder, name);
        fs.mkdirSync(path.dirname(file), {recursive: true});
        fs.writeFileSync(file, text);
    }
}

/** GJS cannot resolve npm's package names, so the specs get these as single files. No form exports the ring's reader. */
async function vendorTestTools() {
    const vendor = path.join(ROOT, 'tests/vendor');
    await esbuild.build({
        entryPoints: {
            'fast-check': 'fast-check',
            'jasmine': './node_modules/jasmine-core/lib/jasmine-core/jasmine.js',
            'ring-reader': './src/shared-queue/ring-reader.ts',
        },
        external: ['gi://*', 'system'],
        absWorkingDir: ROOT, outdir: vendor, bundle: true, format: 'esm', target: 'firefox102', logLevel: 'error',
    });
    for (const name of ['fast-check', 'pure-rand', 'jasmine-core'])
        fs.copyFileSync(path.join(ROOT, 'node_modules', name, 'LICENSE'), path.join(vendor, `LICENSE.${name}`));
}

// A build that fails leaves no old files that could be taken for new ones.
for (const folder of ['dist', 'dist-extension', 'dist-core'])
    fs.rmSync(path.join(ROOT, folder), {recursive: true, force: true});
const compiled = compile();
const {whole, core} = vendoredForms(compiled, read('REVIEWING.md'));

writeForm('dist', await bundlerForm(compiled, whole, read('LICENSE')));
writeForm('dist-extension', whole);
writeForm('dist-core', core);
await vendorTestTools();
