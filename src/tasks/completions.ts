import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {Watch} from '../platform/loop.js';
import type {Loop} from '../platform/loop.js';
import {returnTask} from '../platform/signals.js';
import {Promises} from './promises.js';

/** What a callback counts for in this turn, if GLib is going to run it later. */
const DEFERRED_MS = 0.4;

/** A call that ends the dispatch, so that promise handlers run before the next one. */
const PAUSE = (): void => {};

function createIdle(): GLib.Source {
    const source = GLib.idle_source_new();
    source.set_priority(GLib.PRIORITY_DEFAULT);
    return source;
}

/** Takes completions to the user: in order, never from inside the call that caused them, and a turn at a time. */
export class Completions {
    readonly promises: Promises;

    readonly #loop: Loop;
    readonly #calls: (() => void)[] = [];
    #watch: Watch | null = null;
    /** The Gio.Tasks that have been returned, and whose callback GLib has yet to run. */
    #deferred = 0;
    readonly #waiting: (() => void)[] = [];

    constructor(loop: Loop) {
        this.#loop = loop;
        this.promises = new Promises(loop);
    }

    later(call: () => void): void {
        this.#calls.push(call);
        this.#watch ??= new Watch(this.#loop, createIdle, () => this.#dispatch());
    }

    /** Runs the action, and then makes all the calls and settles all the promises now. */
    flushAfter(action: () => void): void {
        this.promises.settleAfter(() => {
            action();
            while (this.#watch)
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

    #dispatch(): void {
        while (this.#watch) {
            if (!this.#loop.hasTime())
                return this.#watch.giveWay();
            if (this.#deliver() === PAUSE)
                return;
        }
    }

    #deliver(): unknown {
        const call = this.#calls.shift()!;
        if (this.#calls.length === 0) {
            this.#watch!.stop();
            this.#watch = null;
        }
        call();
        return call;
    }
}
