// Writes dist/: the library as readable ES modules with declarations, and the worker's script.

import {execFileSync} from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

import * as esbuild from 'esbuild';
import {rollup} from 'rollup';

import {isBuildStale, ROOT} from './setup.js';

const GLOBALS = {'gi://GLib': 'imports.gi.GLib', 'gi://GObject': 'imports.gi.GObject', 'gi://Gio': 'imports.gi.Gio', 'system': 'imports.system'};

/** Rollup keeps comments and names, so the script reads like its sources. */
async function workerModule(entry) {
    const bundle = await rollup({input: entry, external: Object.keys(GLOBALS)});
    const {output: [{code}]} = await bundle.generate({format: 'iife', globals: GLOBALS, indent: false});
    return `// The program that each worker runs: src/worker, with what it uses of the other folders. It is kept as text so
// that it survives bundling, and is given to gjs in an unlinked file exactly as it stands here.
export const WORKER_SCRIPT = \`${code.replace(/\\|`|\$\{/g, '\\$&')}\`;\n`;
}

/** Removes the declarations that the public ones do not refer to, and modules that hold only types. */
function prune(dist) {
    const needed = new Set([path.join(dist, 'index.d.ts')]);
    for (const file of needed) {
        for (const [, name] of fs.readFileSync(file, 'utf8').matchAll(/['"](\.[^'"]*)\.js['"]/g))
            needed.add(path.resolve(path.dirname(file), `${name}.d.ts`));
    }
    for (const name of fs.readdirSync(dist, {recursive: true})) {
        const file = path.join(dist, name);
        if (name.endsWith('.d.ts') ? !needed.has(file) : name.endsWith('.js') && /^(\/\/.*\n)*export \{\};\n$/.test(fs.readFileSync(file, 'utf8')))
            fs.rmSync(file);
    }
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

const dist = path.join(ROOT, 'dist');
fs.rmSync(dist, {recursive: true, force: true});
try {
    execFileSync(process.execPath, [path.join(ROOT, 'node_modules/typescript/bin/tsc'), '-p', ROOT], {stdio: ['ignore', 2, 2]});
} catch {
    fs.rmSync(dist, {recursive: true, force: true});
    process.exit(1);
}
fs.writeFileSync(path.join(dist, 'process/worker-script.js'), await workerModule(path.join(dist, 'worker/main.js')));
fs.rmSync(path.join(dist, 'worker'), {recursive: true});
for (const name of ['worker-loop.js', 'old-collector/worker.js'])
    fs.rmSync(path.join(dist, 'platform', name));
prune(dist);
fs.copyFileSync(path.join(ROOT, 'LICENSE'), path.join(dist, 'LICENSE'));
await vendorTestTools();
