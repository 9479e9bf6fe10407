// Every program that the library starts is started here.

import Gio from 'gi://Gio';

import {checkSpareDescriptors} from './descriptors.js';

/** `prepare` may give the child descriptors and environment variables. Throws if the program cannot be started. */
export function spawn(
    argv: string[], flags: Gio.SubprocessFlags, prepare?: (launcher: Gio.SubprocessLauncher) => void,
): Gio.Subprocess {
    if (!prepare) {
        checkSpareDescriptors();
        return Gio.Subprocess.new(argv, flags);
    }

    const launcher = new Gio.SubprocessLauncher({flags});
    try {
        prepare(launcher);
        checkSpareDescriptors();
        return launcher.spawnv(argv);
    } finally {
        launcher.close();
    }
}
