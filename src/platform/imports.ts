// The oddities of GJS's module loader.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

const IMPORTS_ONLY_ASCII = System.version >= 18102 && System.version < 18600;
const openFolders = new Map<string, GLib.IOChannel>();

/** A URI for the same file that GJS can import. Throws the reason if there is none. */
export function importable(uri: string): string {
    // We reach the last folder whose name is not ASCII through a descriptor, by a path that our children can use too.
    const file = Gio.File.new_for_uri(uri);
    const [, folder, rest] = (IMPORTS_ONLY_ASCII && /^(.*%[89A-F][^/]*)(.*)/.exec(file.get_uri())) || [];
    if (!folder)
        return uri;
    if (!rest || !file.is_native())
        throw 'GJS 1.82 and 1.84 cannot import a module whose name is not ASCII';
    if (!openFolders.has(folder))
        openFolders.set(folder, GLib.IOChannel.new_file(GLib.filename_from_uri(folder)[0], 'r'));
    return `file:///proc/${GLib.file_read_link('/proc/self')}/fd/${openFolders.get(folder)!.unix_get_fd()}${rest}`;
}

/**
 * GJS remembers that a module has failed. Under another spelling of its URI, it runs the module again. Where there is
 * no safe spelling, the same error comes back, and the worker is replaced.
 */
export function respell(uri: string, failures: number, hasImports: boolean): string {
    if (failures === 0)
        return uri;
    if (System.version >= 18190)
        return `${uri}?failures=${failures}`;
    if (System.version < 17801)
        return uri.replace(/\/[^/]*$/, name => '/.'.repeat(failures) + name);
    // These versions tidy every URI, so it takes another path. Files imported from there would be loaded twice.
    return hasImports ? uri : uri.replace(/^file:\/\//, scheme => scheme + '/proc/self/root'.repeat(failures));
}
