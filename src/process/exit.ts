// How a child process ends.

import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {Loop, Timer} from '../platform/loop.js';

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

/** Completes the sentence "The process …". */
export function describeExit(subprocess: Gio.Subprocess): string {
    if (subprocess.get_identifier() !== null)
        return 'stopped responding';
    if (subprocess.get_if_exited())
        return `exited with status ${subprocess.get_exit_status()}`;

    const signal = subprocess.get_term_sig();
    return `was killed by signal ${signal} (${SIGNAL_NAMES[signal] ?? GLib.strsignal(signal)})`;
}

/** Whether the process has died of SIGKILL or SIGTERM. */
export function wasKilled(subprocess: Gio.Subprocess): boolean {
    const wasSignalled = subprocess.get_identifier() === null && subprocess.get_if_signaled();
    return wasSignalled && [9, 15].includes(subprocess.get_term_sig());
}
