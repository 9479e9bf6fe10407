import GLib from 'gi://GLib';

/**
 * SIGUSR2 is 17 on MIPS and PA-RISC, and 31 on SPARC and Alpha. GJS has no constants for signals, but the C library
 * describes this one as "User defined signal 2", and translations keep the digit.
 */
export function numberOfSigusr2(): number {
    return [12, 17, 31].find(signal => GLib.strsignal(signal).includes('2')) ?? 12;
}

/** Keeps the signal from ending this process, until the returned source is removed. 0 if that cannot be done. */
export function ignoreSignal(signal: number): number {
    try {
        // GLib 2.80 moved the function and 2.88 renamed it, and GJS warns about each old name.
        const unix = GLib.check_version(2, 80, 0) === null ? imports.gi.GLibUnix : null;
        const add = unix?.signal_add ?? unix?.signal_add_full ?? Reflect.get(GLib, 'unix_signal_add') as GjsAddSignal;
        return add(GLib.PRIORITY_DEFAULT, signal, () => GLib.SOURCE_CONTINUE);
    } catch {
        return 0;
    }
}
