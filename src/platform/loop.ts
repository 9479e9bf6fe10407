// Every source in the host is made here.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {DROPS_CALLBACKS, guard, guardHandlers, repair, sourceRepairs} from './old-collector/host.js';

/** A pool's work, with that of the handlers that it reaches, goes on for this long before the host may draw. */
const TURN_MS = 2;

/** If the host is never idle, the next turn comes when we have left it alone for this long. */
const GIVE_WAY_MS = 2;

/** Old GJS finishes a paused sweep by itself within about ten seconds. */
const REPAIR_MS = 12_000;

const MAX_TIMEOUT_MS = 2 ** 32 - 1;

let blockingContext: WeakRef<GLib.MainContext> | undefined;

/** Monotonic milliseconds. */
export function now(): number {
    return GLib.get_monotonic_time() / 1000;
}

/** A source that is ready only when it is woken. */
function createAlarm(priority: number): GLib.Source {
    const source = new Gio.Cancellable().source_new();
    source.set_priority(priority);
    return source;
}

/** A source that can give way to drawing, and move to another main context. */
export class Watch {
    readonly #loop: Loop;
    readonly #create: () => GLib.Source;
    readonly #callback: () => void;
    readonly #repair = (): unknown => this.#source!.is_destroyed() && this.attach();
    #source: GLib.Source | null = null;
    #readyTime = -1;
    readonly #resume = (): unknown => this.#source?.set_priority(GLib.PRIORITY_DEFAULT);

    /** `create` is called again whenever the source has to be replaced. */
    constructor(loop: Loop, create: () => GLib.Source, callback: () => void) {
        this.#loop = loop;
        this.#create = create;
        this.#callback = callback;
        sourceRepairs.add(this.#repair);
        loop.watches.add(this);
        this.attach();
    }

    attach(): void {
        this.#source?.destroy();
        const source = this.#source = this.#create();
        source.set_name('[gjs-workers]');
        source.set_can_recurse(true); // The user's callback may run a main loop of its own.
        source.set_callback(() => this.#dispatch());
        if (this.#readyTime >= 0)
            source.set_ready_time(this.#readyTime);
        source.attach(this.#loop.context);
    }

    /** While set, the callback is due whatever the source waits for. */
    force(forced: boolean): void {
        if (forced !== (this.#readyTime === 0))
            this.wakeAt(forced ? 0 : -1);
    }

    /** In monotonic microseconds, or -1 for never. */
    wakeAt(time: number): void {
        this.#source?.set_ready_time(this.#readyTime = time);
    }

    /** Waits for a turn. A source that is always ready would starve the host's drawing. */
    giveWay(): void {
        this.#source!.set_priority(GLib.PRIORITY_LOW);
        this.#loop.awaitTurn(this.#resume);
    }

    stop(): void {
        this.#source?.destroy();
        this.#source = null;
        sourceRepairs.delete(this.#repair);
        this.#loop.watches.delete(this);
        this.#loop.stopAwaiting(this.#resume);
    }

    #dispatch(): boolean {
        try {
            this.#callback();
        } finally {
            guardHandlers();
        }
        return GLib.SOURCE_CONTINUE;
    }
}

/** The sources of one pool, and its turns. They are on the default main context, except during `block`. */
export class Loop {
    readonly watches = new Set<Watch>();
    context: GLib.MainContext | null = null;
    /** How many have ended. */
    turns = 0;
    #isBusy = false;
    #repairTimer: Watch | null = null;
    /** Null until the turn begins. */
    #turnEnd: number | null = null;
    #hasWorked = false;
    /** Those that wait for a turn. */
    readonly awaiting: (() => unknown)[] = [];
    /**
     * They bring the next turn: one after the host's drawing, and one if that never ends. They are kept, because
     * a source that was destroyed slows every turn of the host's main loop until it is collected.
     */
    #alarms: {idle: Watch; late: Watch} | null = null;

    /** Ask before each step of work, and each value that goes to the user. If not, wait for a turn. */
    hasTime(): boolean {
        const time = now(), hasTime = time < (this.#turnEnd ??= time + TURN_MS);
        this.#hasWorked ||= hasTime;
        return hasTime;
    }

    /** Counts time towards this turn. With -Infinity, it never ends. */
    spend(ms: number): void {
        this.#turnEnd = (this.#turnEnd ?? now() + TURN_MS) - ms;
    }

    /** Calls back when the host has had a chance to draw, and those before it have had their turns. */
    awaitTurn(callback: () => unknown, isFirst: boolean = false): void {
        if (this.awaiting.includes(callback))
            return;
        this.awaiting.splice(isFirst ? 0 : Infinity, 0, callback);
        if (this.awaiting.length > 1)
            return;

        this.#alarms ??= {
            idle: new Watch(this, () => createAlarm(GLib.PRIORITY_DEFAULT_IDLE), () => this.#nextTurn()),
            late: new Watch(this, () => createAlarm(GLib.PRIORITY_DEFAULT), () => this.#idleIsLate()),
        };
        this.#alarms.idle.wakeAt(0);
        this.#setLate();
    }

    /** Says whether it was waiting. */
    stopAwaiting(callback: () => unknown): boolean {
        const index = this.awaiting.indexOf(callback), alarms = this.#alarms;
        if (index >= 0)
            this.awaiting.splice(index, 1);
        if (!alarms || this.awaiting.length > 0)
            return index >= 0;

        const both = Object.values(alarms);
        if (this.watches.size === both.length) {
            this.#alarms = null;
            both.forEach(alarm => alarm.stop());
        } else if (index >= 0) {
            both.forEach(alarm => alarm.wakeAt(-1));
        }
        return index >= 0;
    }

    /** Calls back once. */
    after(ms: number, callback: () => void): Watch {
        const due = now() + ms;
        const left = (): number => Math.min(Math.max(0, Math.ceil(due - now())), MAX_TIMEOUT_MS);
        const timer = new Watch(this, () => GLib.timeout_source_new(left()), () => {
            timer.stop();
            callback();
        });
        return timer;
    }

    /** Says whether the pool waits for its sources. On old GJS, the app's own code can cost us one meanwhile. */
    setBusy(isBusy: boolean): void {
        this.#isBusy = isBusy;
        if (!DROPS_CALLBACKS || !isBusy)
            return;

        guard();
        this.#repairTimer ??= this.after(REPAIR_MS, () => {
            this.#repairTimer = null;
            repair(true);
            this.setBusy(this.#isBusy);
        });
    }

    /** The pool will not be busy again. */
    close(): void {
        this.#repairTimer?.stop();
    }

    /** Dispatches these sources, and no others, until `done`. */
    block(done: () => boolean): void {
        const outer = this.context;
        // Reused while it lasts, because only the collector can close a context's descriptor.
        const context = blockingContext?.deref() ?? new GLib.MainContext();
        blockingContext = new WeakRef(context);
        this.#moveTo(context);
        try {
            while (!done()) {
                repair();
                if (!done())
                    context.iteration(true);
            }
        } finally {
            this.#moveTo(outer);
        }
    }

    #setLate(): void {
        this.#alarms!.late.wakeAt(Math.round(1000 * (now() + GIVE_WAY_MS)));
    }

    #idleIsLate(): void {
        const hasWorked = this.#hasWorked;
        this.#hasWorked = false;
        if (this.awaiting.length > 0)
            this.#setLate();
        if (!hasWorked)
            this.#nextTurn();
    }

    /** Nobody may be waiting: a source that GLib has found ready stays so, even if its time is taken back. */
    #nextTurn(): void {
        const [callback] = this.awaiting;
        if (this.awaiting.length > 1)
            this.#alarms!.idle.wakeAt(0);
        this.stopAwaiting(callback);
        this.#turnEnd = null;
        this.turns++;
        callback?.();
    }

    #moveTo(context: GLib.MainContext | null): void {
        this.context = context;
        for (const watch of this.watches)
            watch.attach();
    }
}
