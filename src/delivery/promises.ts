import {queueJob} from '../platform/jobs.js';
import type {Loop} from '../platform/loop.js';
import {guardJobs} from '../platform/old-collector/host.js';
import type {Way} from './line.js';

/**
 * A cancel has to reject its promise at once, even if the turn is used up. So when a failure is added and no other
 * promise is waiting, up to this many are settled without waiting for a turn.
 */
const AT_ONCE = 6;

/** A promise job runs before the main loop's next iteration. After so many iterations without it, none is going to. */
const MOST_MISSED = 2;

/**
 * Settles a pool's promises in order, one in each promise job. So each one's handlers run before the next is settled:
 * their time counts towards the turn, and if they stop the pool, no other result is on its way.
 */
export class Promises {
    /** How many promises have been settled. */
    count = 0;

    readonly #loop: Loop;
    /** The functions that settle the waiting promises, and the way in which each reaches the caller. */
    readonly #waiting: (() => void)[] = [];
    readonly #ways: Way[] = [];
    /** What is going to settle the waiting promises. 'caller' is the end of `settleAfter`. */
    #next: 'nothing' | 'job' | 'turn' | 'caller' = 'nothing';
    /** How many more promises may be settled although the turn is used up. Below 0, none may. */
    #allowance = 0;
    /** How many iterations of the main loop we have seen since the job was queued. */
    #missed = 0;

    constructor(loop: Loop) {
        this.#loop = loop;
    }

    /**
     * Whether a promise of this way, or of any, has yet to be settled, and is going to be. None is while the main loop
     * runs inside a promise job, as it does after a top-level `await`, or while `free()` blocks.
     */
    isPending(way?: Way): boolean {
        const isMoving = this.#next === 'turn' || (this.#next === 'job' && this.#missed < MOST_MISSED);
        return isMoving && (way === undefined || this.#ways.includes(way));
    }

    /** Call it in each iteration of the main loop, for as long as something waits for a promise. */
    countIteration(): void {
        this.#missed++;
    }

    /**
     * Whether a loop may have its next value without waiting in line. `count` is what this object's count was
     * when the loop was last served. It may if no promise has been settled since, none waits, and the turn has time.
     */
    mayCutIn(count: number): boolean {
        return count === this.count && this.#waiting.length === 0 && this.#loop.hasTime();
    }

    /** `settle` is called when the promise is first in line. */
    add(way: Way, settle: () => void, isFailure: boolean = false): void {
        this.#waiting.push(settle);
        this.#ways.push(way);
        if (this.#next === 'nothing') {
            this.#allowance = isFailure ? AT_ONCE : 0;
            this.#planJob();
        }
    }

    /** Runs the action, and then settles every promise that waits. That leaves no job or source of ours behind. */
    settleAfter(action: () => void): void {
        // A wait for a turn can be called off, but a job cannot, and will still come.
        const before = this.#loop.stopAwaiting(this.#resume) ? 'nothing' : this.#next;
        this.#next = 'caller';
        try {
            action();
        } finally {
            this.flush();
            this.#next = before;
        }
    }

    /** Settles every promise that waits, now. */
    flush(): void {
        while (this.#waiting.length > 0)
            this.#settleNext();
    }

    #settleNext(): void {
        this.count++;
        this.#ways.shift();
        this.#waiting.shift()?.();
    }

    #planJob(): void {
        this.#next = 'job';
        this.#missed = 0;
        queueJob(this.#job);
    }

    /** Each turn settles at least one promise, however soon it is over. */
    readonly #resume = (): void => {
        this.#allowance = 1;
        this.#planJob();
    };

    readonly #job = (): void => {
        const waiting = this.#waiting;
        // To ask for the time begins the turn, so we ask even if there is an allowance.
        const isLate = waiting.length > 0 && !this.#loop.hasTime();
        if (--this.#allowance < 0 && isLate) {
            this.#next = 'turn';
            this.#loop.awaitTime(this.#resume);
            return guardJobs();
        }

        if (waiting.length > 0)
            this.#settleNext();
        if (waiting.length > 0)
            return this.#planJob();
        this.#next = 'nothing';
        guardJobs();
    };
}
