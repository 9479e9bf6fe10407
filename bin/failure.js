/** An error whose message is all that the user needs to see. */
export class Failure extends Error {
    /** @param {string} message */
    constructor(message, exitCode = 1) {
        super(message);
        this.exitCode = exitCode;
    }
}

/**
 * An error from the system names the call and the file.
 *
 * @param {unknown} error
 * @returns {error is NodeJS.ErrnoException}
 */
export function isSystemError(error) {
    return error instanceof Error && 'syscall' in error;
}
