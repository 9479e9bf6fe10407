import type {Loop} from '../platform/loop.js';
import {guardJobs} from '../platform/signals.js';

/** A failure that finds no others waiting, and so many with it, need no turn: cancelling rejects at once. */
const AT_ONCE = 6;

/** With more than this waiting, the next turn is theirs, and no more results are read. */
const FEW = 8;

const resolved = Promise.resolve();

/**
 * Settles a pool's promises in order, one in each promise job. So each one's handlers run before the next is settled:
 * their time counts towards the turn, and if they stop the pool, no other result is on its way.
 */
export class Promises {
    /** How many have been settled. */
    count = 0;

    readonly #loop: Loop;
    readonly #waiting: (() => void)[] = [];
    /** Whether a job, a turn or the end of `settleAfter` will see to them. */
    #isPlanned = false;
    #needNoTurn = 0;

    constructor(loop: Loop) {
        this.#loop = loop;
    }

    get isEmpty(): boolean {
        return this.#waiting.length === 0;
    }

    get isAwaitingTurn(): boolean {
        return this.#loop.awaiting.includes(this.#settleSome);
    }

    add(settle: () => void, isFailure: boolean = false): void {
        this.#waiting.push(settle);
        if (this.#isPlanned)
            return;
        this.#isPlanned = true;
        this.#needNoTurn = isFailure ? AT_ONCE : 0;
        resolved.then(this.#settleSome);
    }

    /** Runs the action, and then settles all that wait. That leaves no job or source of ours. */
    settleAfter(action: () => void): void {
        const wasPlanned = this.#isPlanned && !this.#loop.stopAwaiting(this.#settleSome);
        this.#isPlanned = true;
        try {
            action();
        } finally {
            this.flush();
            this.#isPlanned = wasPlanned;
        }
    }

    flush(): void {
        while (!this.isEmpty)
            this.#settleNext();
    }

    #settleNext(): void {
        this.count++;
        this.#waiting.shift()!();
    }

    readonly #settleSome = (): void => {
        if (!this.isEmpty && this.#needNoTurn-- <= 0 && !this.#loop.hasTime()) {
            guardJobs();
            return this.#loop.awaitTurn(this.#settleSome, this.#waiting.length > FEW);
        }

        if (!this.isEmpty)
            this.#settleNext();
        this.#isPlanned = !this.isEmpty;
        if (this.#isPlanned)
            resolved.then(this.#settleSome);
        else
            guardJobs();
    };
}
