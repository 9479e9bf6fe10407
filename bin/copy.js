// Compares a folder with the files that it should hold, and makes it hold them. `files` is a Map from path to bytes.

import fs from 'node:fs';
import path from 'node:path';

import {entriesOf} from './entries.js';
import {Failure} from './failure.js';
import {filesInManifest, formatManifest, MANIFEST} from './manifest.js';

/** A manifest is written under this name and then renamed, so that no run can leave half of one. */
const NEXT_MANIFEST = `${MANIFEST}.new`;

/** Whether the folder is there. It may be a link to a folder, but anything else in its place is a Failure. */
function exists(dir) {
    if (!fs.lstatSync(path.resolve(dir), {throwIfNoEntry: false}))
        return false;
    if (!fs.statSync(dir, {throwIfNoEntry: false})?.isDirectory())
        throw new Failure(`${dir} is not a folder.`);
    return true;
}

/** The folders that these paths lead through. */
function foldersOf(names) {
    const folders = new Set();
    for (const name of names) {
        const parts = name.split('/');
        for (let depth = 1; depth < parts.length; depth++)
            folders.add(parts.slice(0, depth).join('/'));
    }
    return folders;
}

/** The entries that are neither one of these files nor a folder of theirs. What is inside such an entry is left out. */
function strangers(entries, names) {
    const files = new Set(names);
    const folders = foldersOf(files);
    const isKnown = (name, entry) => entry.isDirectory() ? folders.has(name) : entry.isFile() && files.has(name);
    const unknown = new Set([...entries].filter(([name, entry]) => !isKnown(name, entry)).map(([name]) => name));
    return [...unknown].filter(name => !unknown.has(path.posix.dirname(name)));
}

/** Says how a file differs from these bytes, or gives null if it has them. */
function differenceOf(file, bytes) {
    const actual = fs.readFileSync(file);
    if (actual.equals(bytes))
        return null;
    return actual.toString().replaceAll('\r\n', '\n') === bytes.toString() ? 'other line endings' : 'changed';
}

/** A line for each way in which the folder differs from the files. */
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

/** The files that the folder's manifest lists. It is a Failure unless the folder is empty or a copy. */
function listedFiles(dir) {
    const entries = fs.readdirSync(dir, {withFileTypes: true}).filter(({name}) => name !== NEXT_MANIFEST);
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

/** The entries of a folder that may be replaced. Every refusal comes from here, before anything has been changed. */
function replaceableEntries(dir) {
    const listed = listedFiles(dir);
    const entries = entriesOf(dir);
    const added = strangers(entries, [...listed, MANIFEST, NEXT_MANIFEST]);
    if (added.length > 0)
        throw new Failure(`Files have been added to the copy in ${dir}, so nothing was changed. Move these out first:\n    ${added.join('\n    ')}`);

    const folders = [...entries.keys()].filter(name => entries.get(name).isDirectory());
    for (const name of ['.', ...folders])
        fs.accessSync(path.join(dir, name), fs.constants.W_OK);
    return entries;
}

function writeFile(file, bytes) {
    fs.mkdirSync(path.dirname(file), {recursive: true});
    fs.writeFileSync(file, bytes);
}

function replaceManifest(dir, text) {
    fs.writeFileSync(path.join(dir, NEXT_MANIFEST), text);
    fs.renameSync(path.join(dir, NEXT_MANIFEST), path.join(dir, MANIFEST));
}

/**
 * Makes the folder hold exactly these files, and touches nothing outside it. While it works, the manifest lists the old
 * files and the new ones. So a run that is interrupted leaves a copy which fails a check, and which the next run replaces.
 */
export function writeCopy(dir, files) {
    if (!exists(dir))
        fs.mkdirSync(dir, {recursive: true});
    const entries = replaceableEntries(dir);
    const isManifest = name => name === MANIFEST || name === NEXT_MANIFEST;
    const oldNames = [...entries.keys()].filter(name => !isManifest(name));
    const newNames = [...files.keys()].filter(name => !isManifest(name));

    // The old folders are listed too, with a slash, since a run may stop when one of them is empty.
    const oldListing = oldNames.map(name => entries.get(name).isDirectory() ? `${name}/` : name);
    replaceManifest(dir, formatManifest({unfinished: true}, new Set([...oldListing, ...newNames])));

    for (const name of oldNames)
        fs.rmSync(path.join(dir, name), {recursive: true, force: true});
    for (const name of newNames)
        writeFile(path.join(dir, name), files.get(name));
    replaceManifest(dir, files.get(MANIFEST));
}
