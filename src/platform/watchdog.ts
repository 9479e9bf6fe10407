// A worker has to die with its host, even while it is spinning. Usually `setpriv` has the kernel see to that. Where
// there is no `setpriv`, each worker gets a watchdog instead: a shell that waits for input from the host. That input
// closes when the host dies, and the shell then sends the worker the signal that the kernel would have sent.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {duplicate} from './descriptors.js';
import {findProgram} from './programs.js';
import {socketPairs} from './sockets.js';
import {spawn} from './spawn.js';

const WAIT = 'trap "" INT HUP; read line; kill -s USR2 "$1"';
const CLOSE_INHERITED = 'for fd in /proc/self/fd/*; do fd=${fd##*/}; [ "$fd" -gt 2 ] && exec {fd}>&-; done';

/** Starts a watchdog for the worker with this pid. Returns a function that ends the watchdog. */
export function startWatchdog(pid: string): () => void {
    // Only bash can close every descriptor that it inherits. For another shell, GLib has to fork the host and do that.
    const bash = findProgram('bash');
    const shell = bash ? [bash, '--norc', '-c', `${CLOSE_INHERITED}; ${WAIT}`] : ['/bin/sh', '-c', WAIT];
    const {STDERR_SILENCE, INHERIT_FDS} = Gio.SubprocessFlags;
    const flags = STDERR_SILENCE | (bash ? INHERIT_FDS : 0);
    let ours: Gio.Socket | undefined, theirs: Gio.Socket | undefined;
    let watchdog: Gio.Subprocess | undefined;
    try {
        [[ours, theirs]] = socketPairs(1);
        const input = theirs.get_fd();
        GLib.IOChannel.unix_new(input).set_flags(0); // GIO's sockets never block, but the shell's `read` has to.
        watchdog = spawn([...shell, 'gjs-workers-watchdog', pid], flags, launcher => {
            launcher.set_environ([]);
            launcher.take_stdin_fd(duplicate(input));
        });
    } catch {
        // The worker still exits with the host, unless it is spinning.
    }
    theirs?.close();
    return () => {
        watchdog?.force_exit();
        ours?.close();
    };
}
