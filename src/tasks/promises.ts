import type {Loop} from '../platform/loop.js';
import {guardJobs} from '../platform/signals.js';

/** A failure that finds no others waiting, and so many with it, need no turn: cancelling rejects at once. */
const AT_ONCE = 6;

/** With more than this waiting, the next turn is theirs, and no more results are read. */
const FEW = 8;

/** A job costs a fifth of a small task. So where many handlers fit in a turn, one job settles this share of them. */
const BATCH = {share: 1 / 8, most: 8};

const resolved = Promise.resolve();

/**
 * Settles a pool's promises in order, and lets their handlers run in between, so that their time counts
 * towards the turn. From a promise job it is also cheaper: the engine records the stack for each.
 */
export class Promises {
    /** How many have been settled. */
    count = 0;

    readonly #loop: Loop;
    readonly #waiting: [settle: (value: unknown) => void, value: unknown][] = [];
    /** Whether a job, a turn or the end of `settleAfter` will see to them. */
    #isPlanned = false;
    #needNoTurn = 0;
    /** The last turn in which some were settled, `count` when it began, and how many the turn before had. */
    #turn = 0;
    #turnStart = 0;
    #inTurnBefore = 0;

    constructor(loop: Loop) {
        this.#loop = loop;
    }

    get isEmpty(): boolean {
        return this.#waiting.length === 0;
    }

    get isAwaitingTurn(): boolean {
        return this.#loop.awaiting.includes(this.#settleSome);
    }

    add(settle: (value: unknown) => void, value?: unknown, isFailure: boolean = false): void {
        this.#waiting.push([settle, value]);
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
        const [settle, value] = this.#waiting.shift()!;
        this.count++;
        settle(value);
    }

    #batchSize(): number {
        if (this.#turn !== this.#loop.turns) {
            this.#turn = this.#loop.turns;
            this.#inTurnBefore = this.count - this.#turnStart;
            this.#turnStart = this.count;
        }
        const inTurn = Math.max(1, this.#inTurnBefore, this.count - this.#turnStart);
        return Math.min(inTurn * BATCH.share, BATCH.most);
    }

    readonly #settleSome = (): void => {
        if (!this.isEmpty && this.#needNoTurn-- <= 0 && !this.#loop.hasTime()) {
            guardJobs();
            return this.#loop.awaitTurn(this.#settleSome, this.#waiting.length > FEW);
        }

        for (let left = this.#batchSize(); left > 0 && !this.isEmpty; left--)
            this.#settleNext();
        this.#isPlanned = !this.isEmpty;
        if (this.#isPlanned)
            resolved.then(this.#settleSome);
        else
            guardJobs();
    };
}
