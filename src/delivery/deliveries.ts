// The one way out to the caller's code. Each worker has a line of deliveries, and the pool has one for the tasks that
// no worker has. The lines take turns, and each keeps its order by one rule: a delivery waits until the one before it
// has reached the caller. Each delivery declares its way there.
//
// - A callback has reached the caller when it returns.
// - A promise has, when its handlers have run. Promises keep their own order, so several can go in a row.
// - So can the values for one loop. They have reached it when the loop no longer waits among the promises: either it
//   has taken them all, or it is doing something else, and then it holds up nothing.
// - A Gio.Task has, when its callback has run. GLib may leave that to the main loop's next iteration.

import type Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import type {Loop} from '../platform/loop.js';
import {returnTask} from '../platform/signals.js';
import {type Delivery, Line, type Way} from './line.js';
import {Promises} from './promises.js';

/** A line hands over no more than this in one go. */
const MOST_IN_A_ROW = 256;

/** What a callback does after an `await` runs only when our dispatch has ended. So that ends after a few callbacks. */
const MOST_CALLBACKS = 8;

/** We wait so many iterations for a Gio.Task's callback. It never comes if the task's main context is not running. */
const MOST_ITERATIONS = 3;

export class Deliveries {
    readonly promises: Promises;
    /** Once the pool has been destroyed, every delivery gets this in place of its values. */
    error: GLib.Error | null = null;

    readonly #loop: Loop;
    readonly #onDelivered: () => void;
    /** The lines that have something in them. The first has the next go. */
    readonly #lines = new Set<Line>();
    readonly #own = this.makeLine();
    /** Whether a `#run` follows the code that is running now, so that nothing need be planned. */
    #isRunDue = false;
    #callbacks = 0;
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

    /** Returns one of the workers' lines that has something in it, and passes the test. */
    findLine(test: (line: Line) => boolean = () => true): Line | undefined {
        for (const line of this.#lines) {
            if (line !== this.#own && line.deliveries.length > 0 && test(line))
                return line;
        }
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

    /** Holds the pool's own line until the caller has had all that is in this one. */
    waitFor(line: Line): void {
        let isDelivered = false;
        line.add({way: 'callback', deliver: () => (isDelivered = true)});
        this.later({way: 'callback', isReady: () => isDelivered, deliver() {}});
    }

    /** Runs the action, which may add to the lines, and then gives them a go. Call it only from the main loop. */
    runAfter(action: () => void): void {
        this.#isRunDue = true;
        action();
        this.#run();
    }

    /** Runs the action, and then empties the pool's own line, or with an error every line, and settles all promises. */
    flushAfter(action: () => void): void {
        this.promises.settleAfter(() => {
            action();
            for (let line; this.error && (line = this.findLine());)
                line.step(this.error);
            this.#onDelivered();
            while (this.#own.deliveries.length > 0)
                this.#own.step(this.error);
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
        this.#isRunDue = false;
        this.#callbacks = 0;
        for (const line of [...this.#lines]) {
            // A line that has had its go moves to the end.
            if (!this.promises.isPending(line.lastWay) && this.#runLine(line) && this.#lines.delete(line))
                this.#lines.add(line);
        }
        this.#plan();
        this.#onDelivered();
    }

    /** Says whether the line has done anything. */
    #runLine(line: Line): boolean {
        let wayBefore: Way = 'callback';
        let steps = 0;
        for (; steps < MOST_IN_A_ROW && this.#isReady(line) && this.#mayGo(line.deliveries[0], wayBefore); steps++) {
            const {way} = line.deliveries[0];
            if (way === 'callback') {
                this.#callbacks++;
                // The callback may run a main loop of its own, to wait for what is behind it.
                if (line.deliveries.length > 1 || this.#lines.size > 1)
                    this.#loop.awaitTime(this.#wake);
            }
            line.step(this.error);
            if (way !== 'none')
                wayBefore = way;
        }
        return steps > 0;
    }

    #isReady(line: Line): boolean {
        return line.deliveries.length > 0 && (this.error !== null || !line.isBlocked);
    }

    #mayGo({way, payload}: Delivery, wayBefore: Way): boolean {
        if (way === 'none')
            return true;
        if ((way !== wayBefore && wayBefore !== 'callback') || this.#iterationsLeft > 0)
            return false;
        if (way === 'callback')
            return this.#callbacks < MOST_CALLBACKS && this.#loop.hasTime();
        // Values that need no rebuilding take no time here, and `Promises` looks at the time before it settles them.
        return Array.isArray(payload) || this.#loop.hasTime();
    }

    /** Forgets the empty lines, and sees that the others get another go. */
    #plan(): void {
        let hasWork = false;
        for (const line of this.#lines) {
            hasWork ||= this.#isReady(line);
            if (line.deliveries.length === 0)
                this.#lines.delete(line);
        }
        if (hasWork)
            this.#loop.awaitTime(this.#wake);
        else
            this.#loop.stopAwaiting(this.#wake);
    }
}
