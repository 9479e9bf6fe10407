// What gjs is given to run, in dist/: a script that survives bundling, so no file of ours has to exist.

import type Gio from 'gi://Gio';

import {Descriptor} from '../channel/messages.js';
import {TempFile} from '../channel/temp-file.js';
import {duplicate} from '../platform/descriptors.js';
import {WORKER_SCRIPT} from './worker-script.js';

/** The script runs as a module, since the JS engine optimises less in a classic GJS script. */
export function programArgs(): string[] {
    return ['-m', `/proc/self/fd/${Descriptor.SCRIPT}`];
}

/** Gives the child the script in a file. A pipe would make us wait until the child had read it. */
export function giveProgram(launcher: Gio.SubprocessLauncher): void {
    const file = new TempFile([WORKER_SCRIPT]);
    try {
        while (!file.step());
        launcher.take_fd(duplicate(file.fd), Descriptor.SCRIPT);
    } finally {
        file.close();
    }
}
