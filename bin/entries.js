import fs from 'node:fs';
import path from 'node:path';

/**
 * Everything below a folder, by its relative path. It follows no symbolic link inside the folder.
 *
 * @param {string} dir
 * @param {string} inner
 * @param {Map<string, fs.Dirent>} entries
 */
export function entriesOf(dir, inner = '', entries = new Map()) {
    for (const entry of fs.readdirSync(path.join(dir, inner), {withFileTypes: true})) {
        const name = path.posix.join(inner, entry.name);
        entries.set(name, entry);
        if (entry.isDirectory())
            entriesOf(dir, name, entries);
    }
    return entries;
}

/**
 * The same place, by a path without "..". To the system, `link/..` is the folder above the link's target, while Node's
 * functions for paths take it for the folder that holds the link.
 *
 * @param {string} dir
 */
export function withoutParentSteps(dir) {
    let place = path.isAbsolute(dir) ? '/' : '.';
    for (const part of dir.split('/')) {
        const isThere = part === '..' && fs.lstatSync(place, {throwIfNoEntry: false});
        place = isThere ? fs.realpathSync.native(`${place}/..`) : path.join(place, part);
    }
    return place;
}
