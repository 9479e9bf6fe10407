// Variables and paths may hold any bytes, and GJS throws when it is given one that is not UTF-8.

import GLib from 'gi://GLib';

import {attempt} from '../common/errors.js';
import {readText} from './proc.js';

/**
 * Returns the value of an environment variable. If that is not UTF-8, it is the value with which the process started,
 * with U+FFFD for the bad bytes. So the other folders in a list such as PATH can still be used.
 */
export function getVariable(name: string): string | null {
    try {
        return GLib.getenv(name);
    } catch {
        const entry = readText('/proc/self/environ').split('\0').find(each => each.startsWith(`${name}=`));
        return entry?.slice(name.length + 1) ?? null;
    }
}

/** Makes a path absolute. If the working directory's name is not UTF-8 it stays relative: workers start there too. */
export function resolvePath(path: string): string {
    return attempt(() => GLib.canonicalize_filename(path, null)) ?? `./${path}`;
}

/** Where a temporary file can go, in order of preference. */
export function tempFolders(): string[] {
    return ['/dev/shm', attempt(GLib.get_tmp_dir) ?? '/tmp', attempt(GLib.get_user_cache_dir) ?? '/var/tmp'];
}
