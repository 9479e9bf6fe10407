import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {duplicate} from './descriptors.js';
import {findProgram} from './programs.js';
import {socketPairs} from './sockets.js';

const WAIT = 'trap "" INT HUP; read line; kill -s USR2 "$1"';
const CLOSE_INHERITED = 'for fd in /proc/self/fd/*; do fd=${fd##*/}; [ "$fd" -gt 2 ] && exec {fd}>&-; done';

/**
 * Stands in for `setpriv`: a shell that signals the worker when our end of its input closes. Returns a function
 * that ends it.
 */
export function startWatchdog(pid: string): () => void {
    // Only bash can close every descriptor that it inherits. For another shell, GLib has to fork the host and do that.
    const bash = findProgram('bash');
    const shell = bash ? [bash, '--norc', '-c', `${CLOSE_INHERITED}; ${WAIT}`] : ['/bin/sh', '-c', WAIT];
    const {STDERR_SILENCE, INHERIT_FDS} = Gio.SubprocessFlags;
    const launcher = new Gio.SubprocessLauncher({flags: STDERR_SILENCE | (bash ? INHERIT_FDS : 0)});
    let sockets: Gio.Socket[] = [], watchdog: Gio.Subprocess | undefined;
    try {
        [sockets] = socketPairs(1);
        GLib.IOChannel.unix_new(sockets[1].get_fd()).set_flags(0); // GIO's sockets never block, and `read` must.
        launcher.set_environ([]);
        launcher.take_stdin_fd(duplicate(sockets[1].get_fd()));
        watchdog = launcher.spawnv([...shell, 'gjs-workers-watchdog', pid]);
    } catch {
        // The worker still exits with the host, unless it is spinning.
    }
    launcher.close();
    sockets[1]?.close();
    return () => {
        watchdog?.force_exit();
        sockets[0]?.close();
    };
}
