// How a child process ends.

import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {Loop, Timer} from '../platform/loop.js';

/** How a process has ended. */
export interface Death {
    /** This completes the sentence "The process …". */
    how: string;
    /** Its exit status, if it ended by itself. */
    status?: number;
    /** It died of a SIGKILL or SIGTERM that was not sent for a fault of its own. */
    wasKilled?: boolean;
    /** It sent nonsense, so there is no knowing which tasks it has started. */
    isCorrupt?: boolean;
}

const SIGNAL_NAMES: Record<number, string> = {
    1: 'SIGHUP', 2: 'SIGINT', 4: 'SIGILL', 5: 'SIGTRAP', 6: 'SIGABRT', 7: 'SIGBUS', 8: 'SIGFPE', 9: 'SIGKILL',
    11: 'SIGSEGV', 13: 'SIGPIPE', 15: 'SIGTERM',
};

/**
 * Calls back once a process that is on its way out has been reaped. It is killed after `graceMs`, and given
 * up on after as long again. This polls, briefly, because the callback of `wait_async` could be dropped,
 * outlast `destroy()`, or be out of a blocking `free()`'s reach.
 */
export function reap(subprocess: Gio.Subprocess, loop: Loop, graceMs: number, callback: () => void): Timer {
    let waited = 0;
    const check = (): void => {
        if (subprocess.get_identifier() === null || waited > 2 * graceMs)
            return callback();
        if (waited > graceMs)
            subprocess.force_exit();
        const pause = 1 + (waited >> 2);
        waited += pause;
        timer = loop.after(pause, check);
    };
    let timer = loop.after(1, check);
    return {stop: () => timer.stop()};
}

/** Says how a process has ended, once `reap` has called back. */
export function readDeath(subprocess: Gio.Subprocess): Death {
    if (subprocess.get_identifier() !== null)
        return {how: 'stopped responding'};
    if (subprocess.get_if_exited()) {
        const status = subprocess.get_exit_status();
        return {how: `exited with status ${status}`, status};
    }

    const signal = subprocess.get_term_sig();
    const name = SIGNAL_NAMES[signal] ?? GLib.strsignal(signal);
    return {how: `was killed by signal ${signal} (${name})`, wasKilled: name === 'SIGKILL' || name === 'SIGTERM'};
}
