// Finds the files that make up a copy, in the package or the checkout that this command is part of.

import {spawnSync} from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import {fileURLToPath} from 'node:url';

import {entriesOf} from './entries.js';
import {Failure} from './failure.js';
import {formatManifest, MANIFEST} from './manifest.js';

/** @typedef {{core: boolean, types: boolean}} Kind which copy is wanted */

const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** @param {string} name */
const has = name => fs.existsSync(path.join(ROOT, name));

/** @type {string} */
export const VERSION = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8')).version;

/**
 * A package and a release archive come built. In a checkout, the build may be missing or older than the sources.
 *
 * @param {string} form
 */
async function needCurrentBuild(form) {
    if (!has('scripts/build.js')) {
        if (has(`${form}/LICENSE`))
            return;
        throw new Failure(`The package in ${ROOT} was installed without being built, as npm does with --ignore-scripts. ` +
            'Run "npm ci --ignore-scripts=false" in your project, or install a tarball from "npm pack", which comes built.');
    }
    const hasTools = has('node_modules/typescript');
    const isReleaseArchive = !hasTools && !has('.git') && has(`${form}/LICENSE`);
    /** @type {{isBuildStale(): boolean}} */
    const {isBuildStale} = await import(new URL('../scripts/setup.js', import.meta.url).href);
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

/**
 * The files of a copy, its manifest included.
 *
 * @param {Kind} kind
 */
export async function libraryFiles({core, types}) {
    const form = core ? 'dist-core' : 'dist-extension';
    await needCurrentBuild(form);

    /** @type {import('./copy.js').Files} */
    const files = new Map();
    for (const [name, entry] of entriesOf(path.join(ROOT, form))) {
        if (!entry.isDirectory() && (types || !name.endsWith('.d.ts')))
            files.set(name, fs.readFileSync(path.join(ROOT, form, name)));
    }
    const build = /BUILD = '(\w+)'/.exec(String(files.get('channel/build.js')))?.[1];
    const manifest = formatManifest({version: VERSION, build, core, types}, files.keys());
    return files.set(MANIFEST, Buffer.from(manifest));
}
