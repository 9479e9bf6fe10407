import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {duplicate} from './descriptors.js';
import {findProgram} from './programs.js';
import {socketPairs} from './sockets.js';
import {spawn} from './spawn.js';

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
    const flags = STDERR_SILENCE | (bash ? INHERIT_FDS : 0);
    let sockets: Gio.Socket[] = [];
    let watchdog: Gio.Subprocess | undefined;
    try {
        [sockets] = socketPairs(1);
        const input = sockets[1].get_fd();
        GLib.IOChannel.unix_new(input).set_flags(0); // GIO's sockets never block, and `read` must.
        watchdog = spawn([...shell, 'gjs-workers-watchdog', pid], flags, launcher => {
            launcher.set_environ([]);
            launcher.take_stdin_fd(duplicate(input));
        });
    } catch {
        // The worker still exits with the host, unless it is spinning.
    }
    sockets[1]?.close();
    return () => {
        watchdog?.force_exit();
        sockets[0]?.close();
    };
}
