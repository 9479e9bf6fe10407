import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

/** The library's error domain. Test with `error.matches(WorkerError.quark(), WorkerError.CRASHED)`. */
export const WorkerError = Object.freeze({
    /** No worker could start. The message says what was tried. */
    SPAWN_FAILED: 0,
    /** The work module or its export is missing, or importing it threw. */
    LOAD_FAILED: 1,
    /** The worker died during this task. The message gives the signal or status. */
    CRASHED: 2,
    /** A GTask-style function threw something other than a `GLib.Error`. */
    EXCEPTION: 3,
    /** A GTask-style function ended without a `task.return_*()` call. */
    NO_RETURN: 4,
    /** A value cannot be sent, or is past a limit. The message gives the path to it. */
    BAD_DATA: 5,

    /** The domain of these errors. */
    quark(): GLib.Quark {
        return GLib.quark_from_string('gjs-workers-error-quark');
    },
});

export function workerError(code: number, message: string): GLib.Error {
    return GLib.Error.new_literal(WorkerError.quark(), code, message);
}

export function badData(path: string, reason: string): GLib.Error {
    return workerError(WorkerError.BAD_DATA, `Cannot send ${path}: ${reason}`);
}

export function ioError(code: number, message: string): GLib.Error {
    return GLib.Error.new_literal(Gio.io_error_quark(), code, message);
}

export function cancelledError(message: string = 'The task was cancelled'): GLib.Error {
    return ioError(Gio.IOErrorEnum.CANCELLED, message);
}

/** Text for anything that can be thrown. Never throws itself. */
export function describe(thrown: unknown): string {
    try {
        return thrown instanceof GLib.Error ? thrown.message : String(thrown);
    } catch {
        return 'a value that cannot be printed';
    }
}

/** `describe`, with the stack of a JS error. */
export function describeFully(thrown: unknown): string {
    return thrown instanceof Error ? `${describe(thrown)}\n${thrown.stack}` : describe(thrown);
}
