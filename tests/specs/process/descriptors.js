// Work functions for descriptors-host.js.

import GLib from 'gi://GLib';

import {until} from '../../fixtures/os.js';

/** Leaves the worker's main loop running while it waits. */
export async function awaitFile(path, {progress}) {
    progress('waiting');
    await until(() => GLib.file_test(path, GLib.FileTest.EXISTS));
}
