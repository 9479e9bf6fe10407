/**
 * Keeps the scheduler whole while the user's code calls back into it, which can happen at two points.
 * From the comparator, a change waits until the one under way is done. Everything else that reaches
 * the user is an effect, and runs when no change is under way.
 */
export class Changes {
    readonly #mutations: (() => void)[] = [];
    readonly #effects: (() => void)[] = [];
    readonly #afterEach: () => void;
    readonly #afterAll: () => void;

    constructor(afterEach: () => void, afterAll: () => void) {
        this.#afterEach = afterEach;
        this.#afterAll = afterAll;
    }

    /** The number of changes that are under way or waiting. */
    get length(): number {
        return this.#mutations.length;
    }

    make(mutate: () => void): void {
        if (this.#mutations.push(mutate) > 1)
            return;

        try {
            for (const mutation of this.#mutations) {
                mutation();
                this.#afterEach();
            }
        } finally {
            this.#mutations.length = 0;
        }
        for (const effect of this.#effects.splice(0))
            effect();
        this.#afterAll();
    }

    /** Only for use inside a change. */
    addEffect(effect: () => void): void {
        this.#effects.push(effect);
    }
}
