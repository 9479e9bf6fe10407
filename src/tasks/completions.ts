import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {now, Watch} from '../platform/loop.js';
import type {Loop} from '../platform/loop.js';
import {returnTask} from '../platform/signals.js';

const BUDGET_MS = 2;

/** Few enough that their promise handlers, which follow the dispatch, stay short too. */
const BUDGET_CALLS = 256;

/** A call that ends the dispatch, so that promise handlers run before the next one. */
const PAUSE = (): void => {};

/** Takes completions to the user: in order, never from inside the call that caused them, and a few at a time. */
export class Completions {
    private readonly loop: Loop;
    private calls: ((() => void) | null)[] = [];
    private next = 0;
    private watch: Watch | null = null;
    /** The Gio.Tasks that have been returned, and whose callback GLib has yet to run. */
    private deferred = 0;
    private readonly waiting: (() => void)[] = [];

    constructor(loop: Loop) {
        this.loop = loop;
    }

    later(call: () => void): void {
        this.calls.push(call);
        this.watch ??= new Watch(this.loop, () => GLib.idle_source_new(), () => {
            const deadline = now() + BUDGET_MS;
            for (let count = 0; this.watch && count < BUDGET_CALLS && now() < deadline; count++) {
                if (this.deliver() === PAUSE)
                    break;
            }
            this.watch?.giveWay();
        });
    }

    /** Makes all the calls now. */
    flush(): void {
        while (this.watch)
            this.deliver();
    }

    /** Calls back after all that was given so far, its promise handlers, and the callback of every returned task. */
    afterAll(call: () => void): void {
        this.later(PAUSE);
        this.later(() => this.deferred === 0 ? call() : this.waiting.push(call));
    }

    /** Returns the task. GLib runs its callback here, or from an idle. */
    complete(task: Gio.Task, result: boolean | number | GLib.Error): void {
        if (!returnTask(task, result, this.onCompleted))
            this.deferred++;
    }

    private readonly onCompleted = (): void => {
        if (--this.deferred === 0)
            this.waiting.splice(0).forEach(call => call());
    };

    private deliver(): unknown {
        const call = this.calls[this.next];
        this.calls[this.next++] = null;
        if (this.next === this.calls.length) {
            this.calls = [];
            this.next = 0;
            this.watch?.stop();
            this.watch = null;
        }
        call?.();
        return call;
    }
}
