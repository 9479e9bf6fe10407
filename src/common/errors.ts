// The library's error domain, and helpers that make errors and describe them.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

/** Ends the message of an error about something that only the whole library has. */
export const CORE_ADVICE = '. This is the core of gjs-workers. For more, vendor the whole library, without --core';

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type
export interface WorkerError extends GLib.Error {}

/**
 * The library's error domain. Like `Gio.IOErrorEnum`, it works with `error.matches(WorkerError, code)` and
 * `instanceof`.
 */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging
export class WorkerError {
    /** No worker could start. The message says what was tried. */
    static readonly SPAWN_FAILED = 0;
    /** The work module or its export is missing, or importing it or `setup` threw. */
    static readonly LOAD_FAILED = 1;
    /** The worker died during this task. The message gives the signal or status. */
    static readonly CRASHED = 2;
    /** A GTask-style function threw something other than a `GLib.Error`. */
    static readonly EXCEPTION = 3;
    /** A GTask-style function ended without a `task.return_*()` call. */
    static readonly NO_RETURN = 4;
    /** A value cannot be sent, or is past a limit. The message gives the path to it. */
    static readonly BAD_DATA = 5;

    /** Makes a `GLib.Error` of this domain. */
    constructor({code, message}: {code: number; message: string}) {
        return GLib.Error.new_literal(WorkerError.quark(), code, message);
    }

    /** The domain of these errors. */
    static quark(): GLib.Quark {
        return GLib.quark_from_string('gjs-workers-error-quark');
    }

    /** Gives the domain too. This is what GJS calls when the class is passed in place of a domain. */
    static valueOf(): GLib.Quark {
        return WorkerError.quark();
    }

    static [Symbol.hasInstance](value: unknown): value is WorkerError {
        return value instanceof GLib.Error && value.domain === WorkerError.quark();
    }
}

/**
 * Why something cannot be done, in words that end a sentence. Whoever catches it knows what was tried, and makes the
 * error that the user sees. `describe` gives only the words.
 */
export class Refusal extends Error {
    override toString(): string {
        return this.message;
    }
}

type WorkerErrorCode = 'SPAWN_FAILED' | 'LOAD_FAILED' | 'CRASHED' | 'EXCEPTION' | 'NO_RETURN' | 'BAD_DATA';
type IoErrorCode = 'BROKEN_PIPE' | 'BUSY' | 'CANCELLED' | 'CLOSED' | 'NO_SPACE' | 'TIMED_OUT' | 'WOULD_BLOCK';

export function workerError(code: WorkerErrorCode, message: string): GLib.Error {
    return new WorkerError({code: WorkerError[code], message});
}

export function badData(path: string, reason: string): GLib.Error {
    return workerError('BAD_DATA', `Cannot send ${path}: ${reason}`);
}

/** The error for a worker that could not be given its state, because `what` threw `cause`, at this file and line. */
export function setupError(what: string, cause: unknown, place: string | null = null): GLib.Error {
    const message = `${what} failed: ${describe(cause)}${place ? ` (${place})` : ''}`;
    return Object.assign(workerError('LOAD_FAILED', message), {cause});
}

export function ioError(code: IoErrorCode, message: string): GLib.Error {
    return GLib.Error.new_literal(Gio.io_error_quark(), Gio.IOErrorEnum[code], message);
}

export function cancelledError(message: string = 'The task was cancelled'): GLib.Error {
    return ioError('CANCELLED', message);
}

export function isIoError(error: unknown, code: IoErrorCode): boolean {
    return error instanceof GLib.Error && error.matches(Gio.io_error_quark(), Gio.IOErrorEnum[code]);
}

/** Returns what `action` gives, or null if it throws. It is for a failure whose reason makes no difference. */
export function attempt<T>(action: () => T): T | null {
    try {
        return action();
    } catch {
        return null;
    }
}

/** Gives text for anything that can be thrown. It never throws itself. */
export function describe(thrown: unknown): string {
    const text = attempt(() => thrown instanceof GLib.Error ? thrown.message : String(thrown));
    return text ?? 'a value that cannot be printed';
}

/** Like `describe`, but a JavaScript error's stack is added. */
export function describeFully(thrown: unknown): string {
    return thrown instanceof Error ? `${describe(thrown)}\n${thrown.stack}` : describe(thrown);
}
