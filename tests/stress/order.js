// Checks that all that one worker sends reaches the caller's code in the order in which it was sent.

export class Order {
    /** By pid, the thing that was sent last, of those that have been heard. */
    #latest = new Map();
    #blame;

    constructor(blame) {
        this.#blame = blame;
    }

    /**
     * Call it as each thing reaches the caller's code. `position` grows with each thing that the worker sends. A thing
     * `mayWait` if that code may not have been asking for it. Others may then overtake it, but it may overtake none.
     */
    hear({pid, position, what, mayWait = false}) {
        const latest = this.#latest.get(pid);
        if (!latest || position >= latest.position)
            this.#latest.set(pid, {position, what});
        else if (!mayWait)
            this.#blame(`worker ${pid} sent ${what} before ${latest.what}, which was heard first`);
    }
}
