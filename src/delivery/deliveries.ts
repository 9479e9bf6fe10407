// The one way out to the caller's code. Each worker has a line of deliveries, and the pool has one for the tasks that
// no worker has. The lines take turns, and each keeps its order by one rule: a delivery waits until the one before it
// has reached the caller. Each delivery declares its way there (`Way` in process/request.ts).
//
// - A call has reached the caller when it returns.
// - A promise has, when its handlers have run. Promises keep their own order, so several can go in a row.
// - So can the values for one loop. They have reached it when the loop no longer waits among the promises: either it
//   has taken them all, or it is doing something else, and then it holds up nothing.
// - A Gio.Task has, when its callback has run. GLib may leave that to the main loop's next iteration.

import type Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import type {Loop} from '../platform/loop.js';
import {returnTask} from '../platform/signals.js';
import type {Delivery, Way} from '../process/request.js';
import {Line} from './line.js';
import {Promises} from './promises.js';

/** A line hands over no more than this in one go. */
const MOST_IN_A_ROW = 256;

/**
 * What a callback does after an `await` runs only when our dispatch has ended, and we cannot time it. So a dispatch
 * ends after a few callbacks.
 */
const MOST_CALLS = 8;

/** We wait so many iterations for a Gio.Task's callback. It never comes if the task's main context is not running. */
const MOST_ITERATIONS = 3;

export class Deliveries {
    readonly promises: Promises;

    readonly #loop: Loop;
    readonly #onDelivered: () => void;
    /** The lines that are not empty. The first has the next go. */
    readonly #lines = new Set<Line>();
    readonly #own = this.makeLine();
    /** Whether a `#run` follows the code that is running now, so that nothing need be planned. */
    #isRunDue = false;
    #calls = 0;
    /** Once the pool has been destroyed, every delivery gets this in place of its values. */
    #error: GLib.Error | null = null;
    /** How many Gio.Tasks have been returned whose callbacks GLib has yet to run, and what waits for those. */
    #deferred = 0;
    #iterationsLeft = 0;
    readonly #afterDeferred: (() => void)[] = [];

    /** `onDelivered` is called after each go. */
    constructor(loop: Loop, onDelivered: () => void) {
        this.#loop = loop;
        this.#onDelivered = onDelivered;
        this.promises = new Promises(loop);
    }

    /** Whether a task's end waits in a worker's line. */
    get hasResults(): boolean {
        for (const {results} of this.#lines) {
            if (results > 0)
                return true;
        }
        return false;
    }

    /** The workers' lines that have something in them. */
    get workersLines(): Line[] {
        return [...this.#lines].filter(line => line !== this.#own && line.first);
    }

    makeLine(): Line {
        return new Line(line => {
            this.#lines.add(line);
            if (!this.#isRunDue)
                this.#loop.awaitTime(this.#wake);
        });
    }

    /** Adds to the pool's own line. */
    later(delivery: Delivery): void {
        this.#own.add(delivery);
    }

    /** Runs the action, which may add to the lines, and then gives them a go. Call it only from the main loop. */
    runAfter(action: () => void): void {
        this.#isRunDue = true;
        try {
            action();
        } finally {
            this.#isRunDue = false;
        }
        this.#run();
    }

    /** From now on no value is rebuilt, and every delivery gets this error. */
    fail(error: GLib.Error): void {
        this.#error = error;
        this.#lines.forEach(line => line.retry());
    }

    /** Runs the action, and then empties the pool's own line, or after `fail` every line, and settles all promises. */
    flushAfter(action: () => void): void {
        this.promises.settleAfter(() => {
            action();
            for (const line of this.#error ? this.workersLines : [])
                this.#empty(line);
            this.#onDelivered();
            this.#empty(this.#own);
            this.#plan();
        });
    }

    /** Calls back once the pool's own line so far has reached the caller, with all promises and tasks' callbacks. */
    afterAll(call: () => void, countBefore: number = -1): void {
        const {promises} = this;
        const deliver = (): void => {
            // If promises were settled meanwhile, their handlers may have led to more deliveries.
            if (promises.count !== countBefore || promises.isPending())
                return this.afterAll(call, promises.count);
            promises.flush();
            if (this.#deferred === 0)
                call();
            else
                this.#afterDeferred.push(call);
        };
        this.later({way: deliver, deliver}); // With a way of its own, it ends the line's go.
    }

    /** Returns the task. GLib runs its callback here, or from an idle. */
    complete(task: Gio.Task, result: boolean | number | GLib.Error): void {
        if (!returnTask(task, result, this.#onCompleted)) {
            this.#deferred++;
            this.#iterationsLeft = MOST_ITERATIONS;
        }
    }

    readonly #onCompleted = (): void => {
        if (--this.#deferred > 0)
            return;
        this.#iterationsLeft = 0;
        this.#afterDeferred.splice(0).forEach(call => call());
    };

    readonly #wake = (): void => {
        this.promises.countIteration();
        this.#iterationsLeft--;
        this.#run();
    };

    #run(): void {
        this.#calls = 0;
        for (const line of [...this.#lines]) {
            const isHeld = this.promises.isPending(line.lastWay) || this.#isBlocked(line);
            // A line that has had its go moves to the end.
            if (!isHeld && this.#runLine(line) && this.#lines.delete(line))
                this.#lines.add(line);
        }
        this.#plan();
        this.#onDelivered();
    }

    /** Says whether the line has done anything. */
    #runLine(line: Line): boolean {
        let wayBefore: Way = 'call';
        let steps = 0;
        for (let next; (next = line.first) && steps < MOST_IN_A_ROW && this.#mayStep(line, next, wayBefore); steps++) {
            if (next.way === 'call') {
                this.#calls++;
                // The callback may run a main loop of its own, to wait for what is behind it.
                if (line.length > 1 || this.#lines.size > 1)
                    this.#loop.awaitTime(this.#wake);
            }
            line.step(next, this.#error);
            if (next.way !== 'none')
                wayBefore = next.way;
        }
        return steps > 0;
    }

    #mayStep(line: Line, {way, payload}: Delivery, wayBefore: Way): boolean {
        if (way === 'none')
            return true;
        if ((way !== wayBefore && wayBefore !== 'call') || this.#iterationsLeft > 0 || this.#isBlocked(line))
            return false;
        if (way === 'call')
            return this.#calls < MOST_CALLS && this.#loop.hasTime();
        return Array.isArray(payload) || this.#loop.hasTime();
    }

    #empty(line: Line): void {
        while (line.first)
            line.step(line.first, this.#error);
    }

    #isBlocked(line: Line): boolean {
        return !this.#error && line.isBlocked;
    }

    /** Forgets the empty lines, and sees that the others get another go. */
    #plan(): void {
        let hasWork = false;
        for (const line of this.#lines) {
            if (line.first)
                hasWork ||= !this.#isBlocked(line);
            else
                this.#lines.delete(line);
        }
        if (hasWork)
            this.#loop.awaitTime(this.#wake);
        else
            this.#loop.stopAwaiting(this.#wake);
    }
}
