import type {Loop} from '../platform/loop.js';
import {guardJobs} from '../platform/old-collector/host.js';

/**
 * A cancel has to reject its promise at once, even if the turn is used up. So when a failure is added and no other
 * promise is waiting, up to this many are settled without waiting for a turn.
 */
const AT_ONCE = 6;

/** When more promises than this are waiting, they get the next turn, before any more results are read. */
const FEW = 8;

const resolved = Promise.resolve();

/**
 * Settles a pool's promises in order, one in each promise job. So each one's handlers run before the next is settled:
 * their time counts towards the turn, and if they stop the pool, no other result is on its way.
 */
export class Promises {
    /** How many promises have been settled. */
    count = 0;

    readonly #loop: Loop;
    readonly #waiting: (() => void)[] = [];
    /** Whether something is going to settle the waiting promises: a job, a turn, or the end of `settleAfter`. */
    #isPlanned = false;
    /** How many more promises may be settled although the turn is used up. Below 0, none may. */
    #allowance = 0;

    constructor(loop: Loop) {
        this.#loop = loop;
    }

    get #isEmpty(): boolean {
        return this.#waiting.length === 0;
    }

    get isAwaitingTurn(): boolean {
        return this.#loop.awaiting.includes(this.#settleSome);
    }

    /**
     * Whether a loop may have its next value without waiting in line. `count` is what this object's count was
     * when the loop was last served. It may if no promise has been settled since, none waits, and the turn has time.
     */
    mayCutIn(count: number): boolean {
        return count === this.count && this.#isEmpty && this.#loop.hasTime();
    }

    /** `settle` is called when the promise is first in line. */
    add(settle: () => void, isFailure: boolean = false): void {
        this.#waiting.push(settle);
        if (this.#isPlanned)
            return;
        this.#isPlanned = true;
        this.#allowance = isFailure ? AT_ONCE : 0;
        resolved.then(this.#settleSome);
    }

    /** Runs the action, and then settles every promise that waits. That leaves no job or source of ours behind. */
    settleAfter(action: () => void): void {
        // A wait for a turn can be called off, but a job cannot, and will still come.
        const wasAwaitingTurn = this.#loop.stopAwaiting(this.#settleSome);
        const wasPlanned = this.#isPlanned && !wasAwaitingTurn;
        this.#isPlanned = true;
        try {
            action();
        } finally {
            this.flush();
            this.#isPlanned = wasPlanned;
        }
    }

    /** Settles every promise that waits, now. */
    flush(): void {
        while (!this.#isEmpty)
            this.#settleNext();
    }

    #settleNext(): void {
        this.count++;
        this.#waiting.shift()!();
    }

    readonly #settleSome = (): void => {
        this.#allowance--;
        if (!this.#isEmpty && this.#allowance < 0 && !this.#loop.hasTime()) {
            guardJobs();
            return this.#loop.awaitTurn(this.#settleSome, this.#waiting.length > FEW);
        }

        if (!this.#isEmpty)
            this.#settleNext();
        this.#isPlanned = !this.#isEmpty;
        if (this.#isPlanned)
            resolved.then(this.#settleSome);
        else
            guardJobs();
    };
}
