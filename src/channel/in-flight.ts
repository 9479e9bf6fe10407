// The bound on what is on its way between the host and one worker. Each direction has a count of its own. All of a
// worker's payloads count, and the host's answers to its calls. A task's data does not, since the worker asks for that.
//
// A payload takes room when it is posted. The receiver gives that back, in a 'room' message, once it has used the
// payload. A sender posts no payload while it has no room, and goes on reading meanwhile, so neither side can block the
// other. One payload of any size always fits. The host looks for room before it calls a host function, so the answers
// of async ones that are already under way can pass the bound.

/** A number of payloads, and their size in bytes. */
export type Amount = [count: number, size: number];

const MOST_BYTES = 16 * 1024 * 1024;

export const TO_HOST: Amount = [1024, MOST_BYTES];

/** A worker reads only when its function lets it, so many small payloads may have to wait for it. */
export const TO_WORKER: Amount = [100_000, MOST_BYTES];

/** The receiver gives room back once it has this share of the limit to give. */
export const GIVE_BACK_AT = 1 / 4;

/** For a sender, what it has posted and not had back. For a receiver, what it has used and not given back. */
export class InFlight {
    readonly #limit: Amount;
    #count = 0;
    #size = 0;

    constructor(limit: Amount) {
        this.#limit = limit;
    }

    get isEmpty(): boolean {
        return this.#count === 0;
    }

    add(size: number): void {
        this.#count++;
        this.#size += size;
    }

    remove([count, size]: Amount): void {
        this.#count -= count;
        this.#size -= size;
    }

    /** Whether it has reached this share of the limit, by either measure. */
    reaches(share: number): boolean {
        return this.#count >= this.#limit[0] * share || this.#size >= this.#limit[1] * share;
    }

    /** Returns the amount, and starts again from nothing. */
    clear(): Amount {
        const amount: Amount = [this.#count, this.#size];
        this.remove(amount);
        return amount;
    }
}
