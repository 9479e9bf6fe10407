/**
 * Keeps the scheduler's state whole while the user's code calls back into the pool. Code that has to run in the
 * middle of a change, such as a sort function, may ask for another change, which then waits until the first is done.
 * All other code of the user's runs when no change is under way: as a delivery, or for a cancel, as an effect.
 */
export class Changes {
    readonly #mutations: (() => void)[] = [];
    readonly #effects: (() => void)[] = [];
    readonly #afterEach: () => void;
    readonly #afterAll: () => void;

    /** `afterEach` is the last part of every change. `afterAll` is called after the effects. */
    constructor(afterEach: () => void, afterAll: () => void) {
        this.#afterEach = afterEach;
        this.#afterAll = afterAll;
    }

    /** The number of changes that are under way or waiting. */
    get length(): number {
        return this.#mutations.length;
    }

    /** Makes a change now or, if one is under way, right after that. */
    make(mutate: () => void): void {
        this.#mutations.push(mutate);
        if (this.#mutations.length > 1)
            return;

        try {
            for (const mutation of this.#mutations) {
                mutation();
                this.#afterEach();
            }
        } finally {
            this.#mutations.length = 0;
        }
        if (this.#effects.length > 0)
            this.#effects.splice(0).forEach(effect => effect());
        this.#afterAll();
    }

    /** Call it inside a change. The effect runs once all changes are done. */
    addEffect(effect: () => void): void {
        this.#effects.push(effect);
    }
}
