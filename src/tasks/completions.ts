import type Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import type {Loop, Timer} from '../platform/loop.js';
import {returnTask} from '../platform/signals.js';
import {Promises} from './promises.js';

/** If GLib leaves a task's callback for later, we cannot time it. It then counts for this much of the turn. */
const DEFERRED_MS = 0.4;

/** In the list of calls, this one ends the dispatch, so that promise handlers run before the next call. */
const PAUSE = (): void => {};

/** Takes completions to the user: in order, never from inside the call that caused them, and a turn at a time. */
export class Completions {
    readonly promises: Promises;

    readonly #loop: Loop;
    readonly #calls: (() => void)[] = [];
    #timer: Timer | null = null;
    /** How many Gio.Tasks have been returned whose callbacks GLib has yet to run, and what waits for those. */
    #deferred = 0;
    readonly #waiting: (() => void)[] = [];

    constructor(loop: Loop) {
        this.#loop = loop;
        this.promises = new Promises(loop);
    }

    /** Makes the call from the main loop, after those that were given before it. */
    later(call: () => void): void {
        this.#calls.push(call);
        this.#plan();
    }

    /** Runs the action, and then makes all the calls and settles all the promises now. */
    flushAfter(action: () => void): void {
        this.promises.settleAfter(() => {
            action();
            while (this.#calls.length > 0)
                this.#deliver();
        });
    }

    /** Calls back once every completion so far has reached the user: calls, promise handlers and tasks' callbacks. */
    afterAll(call: () => void): void {
        const {promises} = this;
        const {count} = promises;
        this.later(PAUSE);
        this.later(() => {
            // If promises were settled meanwhile, their handlers may have led to more completions.
            if (promises.count !== count || promises.isAwaitingTurn)
                return this.afterAll(call);
            promises.flush();
            if (this.#deferred === 0)
                call();
            else
                this.#waiting.push(call);
        });
    }

    /** Returns the task. GLib runs its callback here, or from an idle. */
    complete(task: Gio.Task, result: boolean | number | GLib.Error): void {
        if (!returnTask(task, result, this.#onCompleted)) {
            this.#deferred++;
            this.#loop.spend(DEFERRED_MS);
        }
    }

    readonly #onCompleted = (): void => {
        if (--this.#deferred === 0)
            this.#waiting.splice(0).forEach(call => call());
    };

    #plan(): void {
        this.#timer ??= this.#loop.after(0, () => {
            this.#timer = null;
            this.#dispatch();
        });
    }

    readonly #dispatch = (): void => {
        while (this.#calls.length > 0) {
            if (!this.#loop.hasTime())
                return this.#loop.awaitTurn(this.#dispatch);
            if (this.#deliver() === PAUSE)
                return;
        }
    };

    /** Makes the first call, and returns it. The rest are planned first, in case it runs a main loop of its own. */
    #deliver(): unknown {
        const call = this.#calls.shift()!;
        if (this.#calls.length > 0) {
            this.#plan();
        } else {
            this.#loop.stopAwaiting(this.#dispatch);
            this.#timer?.stop();
            this.#timer = null;
        }
        call();
        return call;
    }
}
