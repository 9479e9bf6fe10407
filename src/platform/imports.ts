// Ways around two oddities of GJS's module loader: paths that are not ASCII, and its memory of modules that failed.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {Refusal} from '../common/errors.js';

const IMPORTS_ONLY_ASCII = System.version >= 18102 && System.version < 18600;
/** The folders that we import through, by URI. They stay open for as long as the process lives. */
const openFolders = new Map<string, GLib.IOChannel>();

/** Gives a URI for the same file that GJS can import. Throws the reason if there is none. */
export function importable(uri: string): string {
    // We open the last folder whose name is not ASCII, and reach it through /proc. The path has our pid, and not
    // `self`, so that it works in our children too.
    const file = Gio.File.new_for_uri(uri);
    const [, folder, rest] = (IMPORTS_ONLY_ASCII && /^(.*%[89A-F][^/]*)(.*)/.exec(file.get_uri())) || [];
    if (!folder)
        return uri;
    if (!rest || !file.is_native())
        throw new Refusal('GJS 1.82 and 1.84 cannot import a module whose name is not ASCII');
    const opened = openFolders.get(folder) ?? GLib.IOChannel.new_file(GLib.filename_from_uri(folder)[0], 'r');
    openFolders.set(folder, opened);
    return `file:///proc/${GLib.file_read_link('/proc/self')}/fd/${opened.unix_get_fd()}${rest}`;
}

/**
 * Gives the URI with which to try a module again after so many failures. GJS remembers that a module has failed, but
 * runs it again under another spelling of its URI. Where there is no safe spelling, the URI is returned as it is. The
 * same error then comes back, and the worker is replaced.
 */
export function respell(uri: string, failures: number, hasImports: boolean): string {
    if (failures === 0)
        return uri;
    if (System.version >= 18190)
        return `${uri}?failures=${failures}`;
    if (System.version < 17801)
        return uri.replace(/\/[^/]*$/, name => '/.'.repeat(failures) + name);
    // The versions in between tidy every URI, so only another path to the file will do. That is not safe for a module
    // with imports, since the files that it imports from there would be loaded a second time.
    return hasImports ? uri : uri.replace(/^file:\/\//, scheme => scheme + '/proc/self/root'.repeat(failures));
}
