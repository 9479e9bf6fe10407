// Finds the files that make up a copy, in the package or the checkout that this command is part of.

import {spawnSync} from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import {fileURLToPath} from 'node:url';

import {entriesOf} from './entries.js';
import {Failure} from './failure.js';
import {formatManifest, MANIFEST} from './manifest.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const has = name => fs.existsSync(path.join(ROOT, name));

export const VERSION = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8')).version;

/** A package and a release archive come built. In a checkout, the build may be missing or older than the sources. */
async function needCurrentBuild(form) {
    if (!has('scripts/build.js'))
        return;
    const hasTools = has('node_modules/typescript');
    const isReleaseArchive = !hasTools && !has('.git') && has(`${form}/LICENSE`);
    const {isBuildStale} = await import('../scripts/setup.js');
    if (isReleaseArchive || !isBuildStale())
        return;

    // The tools would have to be downloaded, and this command never uses the network.
    if (!hasTools)
        throw new Failure(`The checkout in ${ROOT} has no current build. Run "npm ci" there first.`);
    console.error(`Building the checkout in ${ROOT}`);
    const {status} = spawnSync(process.execPath, [path.join(ROOT, 'scripts/build.js')], {stdio: ['ignore', 2, 2]});
    if (status !== 0)
        throw new Failure(`The checkout in ${ROOT} could not be built.`);
}

/** A Map from the path of each file of a copy, its manifest included, to its bytes. */
export async function libraryFiles({core, types}) {
    const form = core ? 'dist-core' : 'dist-extension';
    await needCurrentBuild(form);

    const files = new Map();
    for (const [name, entry] of entriesOf(path.join(ROOT, form))) {
        if (!entry.isDirectory() && (types || !name.endsWith('.d.ts')))
            files.set(name, fs.readFileSync(path.join(ROOT, form, name)));
    }
    const manifest = formatManifest({version: VERSION, core, types}, files.keys());
    return files.set(MANIFEST, Buffer.from(manifest));
}
