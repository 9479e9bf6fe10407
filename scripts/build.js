// Writes the library's two forms, both as readable ES modules. In dist/ the worker's program is a script
// in a string, which survives bundling. In dist-extension/ it is ordinary modules, so each line is there once.

import {execFileSync} from 'node:child_process';
import {createHash} from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

import * as esbuild from 'esbuild';
import {rollup} from 'rollup';

import {isBuildStale, ROOT} from './setup.js';

/** Rollup keeps comments and names, so the script reads like its sources. */
async function workerModule(entry) {
    const bundle = await rollup({input: entry, external: /^(gi:|system$|console$)/});
    const {output: [{code}]} = await bundle.generate({format: 'es'});
    return `// The program that each worker runs: src/worker, with what it uses of the other folders. It is kept as text so
// that it survives bundling, and is given to gjs in an unlinked file exactly as it stands here.
export const WORKER_SCRIPT = \`${code.replace(/\\|`|\$\{/g, '\\$&')}\`;\n`;
}

/** Keeps only the files that these ones import, directly or not. A declaration's imports are declarations. */
function prune(folder, roots) {
    const needed = new Set(roots.map(name => path.join(folder, name)));
    for (const file of needed) {
        for (const [, name] of fs.readFileSync(file, 'utf8').matchAll(/(?:^(?:import|export|\}) [^`\n]*|import\()['"](\.[^'"]*)\.js['"]/gm))
            needed.add(path.resolve(path.dirname(file), name + (file.endsWith('.d.ts') ? '.d.ts' : '.js')));
    }
    for (const file of filesIn(folder).reverse()) {
        if (fs.statSync(file).isDirectory() ? fs.readdirSync(file).length === 0 : !needed.has(file))
            fs.rmSync(file, {recursive: true});
    }
    fs.copyFileSync(path.join(ROOT, 'LICENSE'), path.join(folder, 'LICENSE'));
}

function filesIn(folder) {
    return fs.readdirSync(folder, {recursive: true}).sort().map(name => path.join(folder, name));
}

function buildModule(folder) {
    const hash = createHash('sha256');
    filesIn(folder).filter(file => file.endsWith('.js')).forEach(file => hash.update(fs.readFileSync(file)));
    return `// A hash of the library's code. A host and a worker understand each other only if theirs are equal.
export const BUILD = '${hash.digest('hex').slice(0, 16)}';\n`;
}

/** Bundlers keep such a comment, but only from a module whose code they use. Every pool and every error needs this one. */
function addNotice(file) {
    const licence = fs.readFileSync(path.join(ROOT, 'LICENSE'), 'utf8').trim().replace(/^/gm, ' * ').replace(/ $/gm, '');
    fs.writeFileSync(file, `/*!\n * @license gjs-workers\n *\n${licence}\n */\n${fs.readFileSync(file, 'utf8')}`);
}

/** GJS cannot resolve npm's package names, so the specs get these as single files. */
async function vendorTestTools() {
    const vendor = path.join(ROOT, 'tests/vendor');
    await esbuild.build({
        entryPoints: {'fast-check': 'fast-check', 'jasmine': './node_modules/jasmine-core/lib/jasmine-core/jasmine.js'},
        absWorkingDir: ROOT, outdir: vendor, bundle: true, format: 'esm', target: 'firefox102', logLevel: 'error',
    });
    for (const name of ['fast-check', 'pure-rand', 'jasmine-core'])
        fs.copyFileSync(path.join(ROOT, 'node_modules', name, 'LICENSE'), path.join(vendor, `LICENSE.${name}`));
}

if (process.argv.includes('--if-stale') && !isBuildStale())
    process.exit(0);

const dist = path.join(ROOT, 'dist'), extension = path.join(ROOT, 'dist-extension');
[dist, extension].forEach(folder => fs.rmSync(folder, {recursive: true, force: true}));
try {
    execFileSync(process.execPath, [path.join(ROOT, 'node_modules/typescript/bin/tsc'), '-p', ROOT], {stdio: ['ignore', 2, 2]});
} catch {
    fs.rmSync(dist, {recursive: true, force: true});
    process.exit(1);
}
fs.writeFileSync(path.join(dist, 'channel/build.js'), buildModule(dist));

fs.cpSync(dist, extension, {recursive: true});
prune(extension, ['index.js', 'index.d.ts', 'worker/main.js']);

fs.writeFileSync(path.join(dist, 'process/worker-script.js'), await workerModule(path.join(dist, 'worker/main.js')));
fs.renameSync(path.join(dist, 'process/bundled-program.js'), path.join(dist, 'process/program.js'));
prune(dist, ['index.js', 'index.d.ts']);
addNotice(path.join(dist, 'common/errors.js'));
await vendorTestTools();
