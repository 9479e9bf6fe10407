// What gjs is given to run: the library's own worker/main.js. In dist/, bundled-program.ts takes this file's place.

import Gio from 'gi://Gio';

import {BUILD} from '../channel/build.js';
import {WorkerError, workerError} from '../common/errors.js';
import {readText} from '../platform/proc.js';

/** Throws SPAWN_FAILED if the files are not those that this process has loaded. */
export function programArgs(): string[] {
    const root = Gio.File.new_for_uri(import.meta.url).get_parent()!.get_parent()!.get_path();
    if (root !== null && readText(`${root}/channel/build.js`).includes(BUILD))
        return ['-m', `${root}/worker/main.js`];

    const reason = root === null
        ? 'this form of gjs-workers must be in files; use dist/ in a GResource'
        : `gjs-workers in ${root} has been updated or removed since it was loaded. Restart the program, or for an extension, log in again`;
    throw workerError(WorkerError.SPAWN_FAILED, `Cannot start a worker: ${reason}`);
}

export function giveProgram(_launcher: Gio.SubprocessLauncher): void {}
