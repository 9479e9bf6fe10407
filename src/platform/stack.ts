// Lets an error that comes from another process be logged with the stack that it had there.

/** The JavaScript engine records no more frames than this. */
const MAX_FRAMES = 128;

/**
 * Calls `make` as if from the frames of another process's stack. `logError` and the report of an uncaught error
 * ignore an error's `stack`, and print the calls in which it was made, so we make one call named after each frame.
 * A bound function adds no frame of its own.
 */
export function callWithStack<T>(stack: string, make: () => T): T {
    let call = make;
    for (const frame of stack.split('\n', MAX_FRAMES).filter(line => line.includes('@'))) {
        const inner = call;
        const name = `${frame} `;
        call = {[name]: () => inner()}[name]; // A function takes its name from its key.
    }
    return call();
}
