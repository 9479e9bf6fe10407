// What gjs is given to run: the library's own worker/main.js. The library's form for bundlers has another module in
// this one's place, which carries that program as text.

import Gio from 'gi://Gio';

import {BUILD} from '../channel/build.js';
import {readText} from '../platform/proc.js';
import {cannotStart} from '../platform/programs.js';

/** The file of the copy that the build puts this module in. */
const OWN_PATH = '/host/process.js';

/** Throws SPAWN_FAILED if the files are not those that this process has loaded. */
export function programArgs(): string[] {
    // A bundle has another name, or for an old target no `import.meta`.
    const url: string | undefined = import.meta.url;
    if (!url?.endsWith(OWN_PATH))
        throw cannotStart('gjs-workers/dist-extension has been bundled. Mark your vendored copy as external');

    const root = Gio.File.new_for_uri(url.slice(0, -OWN_PATH.length)).get_path();
    if (root === null)
        throw cannotStart('this form of gjs-workers must be in files; use dist/ in a GResource');
    if (!readText(`${root}/channel/build.js`).includes(BUILD)) {
        throw cannotStart(`gjs-workers in ${root} has been updated or removed since it was loaded. ` +
            'Restart the program, or for an extension, log in again');
    }
    return ['-m', `${root}/worker/main.js`];
}

/** The worker reads its program from the files, so it needs no descriptor for that. */
export function giveProgram(_launcher: Gio.SubprocessLauncher): void {}

/**
 * Never call this: the module is the worker's program, which must not run in the host. The import lets tools that
 * follow imports see that the worker's files are in use.
 */
export function importWorker(): Promise<unknown> {
    return import('../worker/main.js');
}
