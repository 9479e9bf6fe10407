import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {guardCallbacks, guardCallbacksSoon} from '../platform/loop.js';
import type {Loop, Watch} from '../platform/loop.js';
import {registerType} from '../platform/register-type.js';

const BUDGET_US = 2000;

/** Few enough that their promise handlers, which follow the dispatch, stay short too. */
const BUDGET_CALLS = 256;

/** A call that ends the dispatch, so that promise handlers run before the next one. */
const PAUSE = (): void => {};

/** Hears that a task's callback has run. Old GJS can drop a signal, but never a property binding. */
class CompletedWatch extends GObject.Object {
    declare onCompleted?: () => void;

    get completed(): boolean {
        return false;
    }

    set completed(completed: boolean) {
        if (completed)
            this.onCompleted?.();
    }

    static {
        registerType(this, 'CompletedWatch', {
            Properties: {completed: GObject.ParamSpec.boolean('completed', '', '', GObject.ParamFlags.READWRITE, false)},
        });
    }
}

/** Takes completions to the user: in order, never from inside the call that caused them, and a few at a time. */
export class Completions {
    private readonly loop: Loop;
    private calls: ((() => void) | null)[] = [];
    private next = 0;
    private watch: Watch | null = null;
    /** One for each Gio.Task that has been returned, and whose callback GLib has yet to run. */
    private readonly watches = new Set<CompletedWatch>();
    private readonly waiting: (() => void)[] = [];

    constructor(loop: Loop) {
        this.loop = loop;
    }

    later(call: () => void): void {
        this.calls.push(call);
        this.watch ??= this.loop.watch(() => GLib.idle_source_new(), () => {
            const deadline = GLib.get_monotonic_time() + BUDGET_US;
            for (let count = 0; this.watch && count < BUDGET_CALLS && GLib.get_monotonic_time() < deadline; count++) {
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
        this.later(() => {
            if (this.watches.size === 0)
                call();
            else
                this.waiting.push(call);
        });
    }

    /** Returns the task. GLib runs its callback here, or from an idle. */
    complete(task: Gio.Task, result: boolean | number | GLib.Error): void {
        guardCallbacks();
        if (typeof result === 'boolean')
            task.return_boolean(result);
        else if (typeof result === 'number')
            task.return_int(result);
        else
            task.return_error(result);
        if (task.get_completed())
            return;

        const watch = new CompletedWatch();
        this.watches.add(watch);
        watch.onCompleted = (): void => {
            this.watches.delete(watch);
            guardCallbacksSoon();
            guardCallbacks();
            if (this.watches.size === 0)
                this.waiting.splice(0).forEach(call => call());
        };
        task.bind_property('completed', watch, 'completed', GObject.BindingFlags.DEFAULT);
    }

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
