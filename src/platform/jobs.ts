const resolved = Promise.resolve();

/** Calls back from a promise job. GJS has no `queueMicrotask`. */
export function queueJob(callback: () => void): void {
    // With `void` or `return` here, GJS 1.74 would make a promise for the result, which slows tiny tasks by a third.
    // eslint-disable-next-line @typescript-eslint/no-floating-promises
    resolved.then(callback);
}
