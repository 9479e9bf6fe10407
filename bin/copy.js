// Compares a folder with the files that it should hold, and makes it hold them.

import fs from 'node:fs';
import path from 'node:path';

import {entriesOf} from './entries.js';
import {Failure, isSystemError} from './failure.js';
import {filesInManifest, formatManifest, MANIFEST} from './manifest.js';

/** @typedef {Map<string, Buffer>} Files the bytes of each file, by its path inside the copy */

/** The new copy is written into this folder of the old one first. Version 0.1.0 could leave a file of the same name. */
const STAGE = `${MANIFEST}.new`;
const UNFINISHED = 'unfinished.json';

/**
 * Whether the folder is there. It may be a link to a folder, but anything else in its place is a Failure.
 *
 * @param {string} dir
 */
function exists(dir) {
    if (!fs.lstatSync(path.resolve(dir), {throwIfNoEntry: false}))
        return false;
    if (!fs.statSync(dir, {throwIfNoEntry: false})?.isDirectory())
        throw new Failure(`${dir} is not a folder.`);
    return true;
}

/**
 * The folders that these paths lead through.
 *
 * @param {Iterable<string>} names
 */
function foldersOf(names) {
    /** @type {Set<string>} */
    const folders = new Set();
    for (const name of names) {
        const parts = name.split('/');
        for (let depth = 1; depth < parts.length; depth++)
            folders.add(parts.slice(0, depth).join('/'));
    }
    return folders;
}

/**
 * The entries that are neither one of these files nor a folder of theirs. What is inside such an entry is left out.
 *
 * @param {Map<string, fs.Dirent>} entries
 * @param {Iterable<string>} names
 */
function strangers(entries, names) {
    const files = new Set(names);
    const folders = foldersOf(files);
    const unknown = new Set(entries.keys());
    for (const [name, entry] of entries) {
        if (entry.isDirectory() ? folders.has(name) : entry.isFile() && files.has(name))
            unknown.delete(name);
    }
    return [...unknown].filter(name => !unknown.has(path.posix.dirname(name)));
}

/**
 * Says how a file differs from these bytes, or gives null if it has them.
 *
 * @param {string} file
 * @param {Buffer} bytes
 */
function differenceOf(file, bytes) {
    const actual = fs.readFileSync(file);
    if (actual.equals(bytes))
        return null;
    return actual.toString().replaceAll('\r\n', '\n') === bytes.toString() ? 'other line endings' : 'changed';
}

/**
 * A line for each way in which the folder differs from the files.
 *
 * @param {string} dir
 * @param {Files} files
 */
export function differences(dir, files) {
    const entries = exists(dir) ? entriesOf(dir) : new Map();
    const lines = strangers(entries, files.keys()).map(name => `extra: ${name}`);
    for (const [name, bytes] of files) {
        const difference = entries.get(name)?.isFile() ? differenceOf(path.join(dir, name), bytes) : 'missing';
        if (difference)
            lines.push(`${difference}: ${name}`);
    }
    return lines;
}

/**
 * The files that the folder's manifest lists. It is a Failure unless the folder is empty or a copy.
 *
 * @param {string} dir
 */
function listedFiles(dir) {
    const entries = fs.readdirSync(dir, {withFileTypes: true}).filter(({name}) => name !== STAGE);
    if (entries.length === 0)
        return [];

    const hasManifest = entries.some(entry => entry.name === MANIFEST && entry.isFile());
    const listed = hasManifest && filesInManifest(fs.readFileSync(path.join(dir, MANIFEST), 'utf8'));
    if (!listed) {
        throw new Failure(`${dir} is not empty, and has no ${MANIFEST} that this command wrote. Nothing was changed. ` +
            'Choose another folder or, if this is a copy that was made by hand, delete it first.');
    }
    return listed;
}

/**
 * The entries of a folder that may be replaced. Every refusal comes from here, before anything has been changed.
 *
 * @param {string} dir
 */
function replaceableEntries(dir) {
    const listed = listedFiles(dir);
    const entries = new Map([...entriesOf(dir)].filter(([name]) => name.split('/')[0] !== STAGE));
    const added = strangers(entries, [...listed, MANIFEST]);
    if (added.length > 0)
        throw new Failure(`Files have been added to the copy in ${dir}, so nothing was changed. Move these out first:\n    ${added.join('\n    ')}`);

    const folders = [...entries].filter(([, entry]) => entry.isDirectory()).map(([name]) => name);
    for (const name of ['.', ...folders])
        fs.accessSync(path.join(dir, name), fs.constants.W_OK);
    return entries;
}

/**
 * Everything that needs room on the disk is done here, so a disk that fills leaves the old copy whole.
 *
 * @param {string} stage
 * @param {Files} files
 */
function writeStage(stage, files) {
    fs.rmSync(stage, {recursive: true, force: true});
    for (const [name, bytes] of files) {
        fs.mkdirSync(path.dirname(path.join(stage, name)), {recursive: true});
        fs.writeFileSync(path.join(stage, name), bytes);
    }
}

/**
 * Makes the folder hold exactly these files, and touches nothing outside it. While the new files take the place of the old, the
 * manifest lists both. So a run that is interrupted leaves a copy which fails a check, and which the next run replaces.
 *
 * @param {string} dir
 * @param {Files} files
 */
export function writeCopy(dir, files) {
    const made = exists(dir) ? undefined : fs.mkdirSync(dir, {recursive: true});
    const old = [...replaceableEntries(dir)].filter(([name]) => name !== MANIFEST);
    const newNames = [...files.keys()].filter(name => name !== MANIFEST);

    // The old folders are listed too, with a slash, since a run may stop when one of them is empty.
    const oldListing = old.map(([name, entry]) => entry.isDirectory() ? `${name}/` : name);
    const unfinished = formatManifest({unfinished: true}, new Set([...oldListing, ...newNames]));
    const stage = path.join(dir, STAGE);
    try {
        writeStage(stage, new Map(files).set(UNFINISHED, Buffer.from(unfinished)));
    } catch (error) {
        fs.rmSync(made ?? stage, {recursive: true, force: true});
        throw isSystemError(error) ? new Failure(`${dir} could not be written, so nothing was changed: ${error.message}`) : error;
    }

    fs.renameSync(path.join(stage, UNFINISHED), path.join(dir, MANIFEST));
    for (const [name] of old)
        fs.rmSync(path.join(dir, name), {recursive: true, force: true});
    for (const top of [...new Set(newNames.map(name => name.split('/')[0])), MANIFEST])
        fs.renameSync(path.join(stage, top), path.join(dir, top));
    fs.rmSync(stage, {recursive: true});
}
