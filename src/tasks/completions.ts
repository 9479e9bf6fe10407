import type Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import type {Loop, Timer} from '../platform/loop.js';
import {returnTask} from '../platform/signals.js';
import {Promises} from './promises.js';

/** What a callback counts for in this turn, if GLib is going to run it later. */
const DEFERRED_MS = 0.4;

/** A call that ends the dispatch, so that promise handlers run before the next one. */
const PAUSE = (): void => {};

/** Takes completions to the user: in order, never from inside the call that caused them, and a turn at a time. */
export class Completions {
    readonly promises: Promises;

    readonly #loop: Loop;
    readonly #calls: (() => void)[] = [];
    #timer: Timer | null = null;
    /** The Gio.Tasks that have been returned, and whose callback GLib has yet to run. */
    #deferred = 0;
    readonly #waiting: (() => void)[] = [];

    constructor(loop: Loop) {
        this.#loop = loop;
        this.promises = new Promises(loop);
    }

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

    /** Calls back after all that was given so far, its promise handlers, and the callback of every returned task. */
    afterAll(call: () => void): void {
        const {promises} = this, {count} = promises;
        this.later(PAUSE);
        this.later(() => {
            // The handlers of those that were settled meanwhile may have led to more.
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
