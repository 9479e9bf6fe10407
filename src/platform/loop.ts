import GLib from 'gi://GLib';

import {now} from './clock.js';
import {DROPS_CALLBACKS, guard, repair} from './old-collector/host.js';
import {createAlarm, Watch} from './watch.js';

/** A pool's work, with that of the handlers that it reaches, goes on for this long before the host may draw. */
const TURN_MS = 2;

/** If the host is never idle, the next turn comes when we have left it alone for this long. */
const GIVE_WAY_MS = 2;

/** Old GJS finishes a paused sweep by itself within about ten seconds. */
const REPAIR_MS = 12_000;

export interface Timer {
    stop(): void;
}

interface PendingTimer extends Timer {
    due: number;
    callback(): void;
}

/**
 * A pool's share of the host's main loop: its sources, its timers and its turns. The sources are on the default
 * main context, except during `block`.
 */
export class Loop {
    readonly watches = new Set<Watch>();
    context: GLib.MainContext | null = null;
    /** The callbacks that wait for a turn, in order. */
    readonly awaiting: (() => unknown)[] = [];

    /**
     * A source that was destroyed slows the host's main loop until it is collected. So these few serve all timers
     * and turns, and stay until the pool has nothing else.
     */
    #alarms: Record<'timers' | 'idle' | 'repair', Watch> | null = null;
    readonly #timers = new Set<PendingTimer>();
    /** When the alarm for the timers is due. It is not put off when a timer stops, which saves a system call. */
    #alarmTime = Infinity;
    /** Brings the next turn if the host is never idle. */
    #lateTimer: Timer | null = null;
    /** Null until the turn begins. */
    #turnEnd: number | null = null;
    #hasWorked = false;
    #isBusy = false;
    #isRepairDue = false;

    /** Ask before each step of work, and each value that goes to the user. If there is no time, wait for a turn. */
    hasTime(): boolean {
        const time = now();
        this.#turnEnd ??= time + TURN_MS;
        const hasTime = time < this.#turnEnd;
        this.#hasWorked ||= hasTime;
        return hasTime;
    }

    /** Counts time towards this turn. */
    spend(ms: number): void {
        this.#turnEnd = (this.#turnEnd ?? now() + TURN_MS) - ms;
    }

    /** From now on there is always time, so nothing needs a source to wait for a turn. */
    stopTakingTurns(): void {
        this.#turnEnd = Infinity;
    }

    /** Calls back when the host has had a chance to draw, and the callbacks before this one have had their turns. */
    awaitTurn(callback: () => unknown, isFirst: boolean = false): void {
        if (this.awaiting.includes(callback))
            return;
        this.awaiting.splice(isFirst ? 0 : Infinity, 0, callback);
        if (this.awaiting.length === 1) {
            this.#needAlarms().idle.wakeAt(0);
            this.#expectIdle();
        }
    }

    /** Says whether the callback was waiting. */
    stopAwaiting(callback: () => unknown): boolean {
        const index = this.awaiting.indexOf(callback);
        if (index >= 0)
            this.awaiting.splice(index, 1);
        if (index >= 0 && this.awaiting.length === 0) {
            this.#alarms!.idle.wakeAt(Infinity);
            this.#lateTimer!.stop();
        }
        this.#dropUnusedAlarms();
        return index >= 0;
    }

    /** Calls back once, from the main loop. */
    after(ms: number, callback: () => void): Timer {
        const stop = (): void => {
            this.#timers.delete(timer);
            this.#dropUnusedAlarms();
        };
        const timer = {due: now() + ms, callback, stop};
        this.#timers.add(timer);
        this.#wakeFor(timer);
        return timer;
    }

    /** A busy pool depends on its sources. On old GJS the app's own code can cost it one, so it looks now and then. */
    setBusy(isBusy: boolean): void {
        this.#isBusy = isBusy;
        if (!DROPS_CALLBACKS || !isBusy)
            return;

        guard();
        if (!this.#isRepairDue)
            this.#alarms?.repair.wakeAt(now() + REPAIR_MS);
        this.#isRepairDue = this.#alarms !== null;
    }

    /** Dispatches this pool's sources, and no others, until `isDone` returns true. */
    block(context: GLib.MainContext, isDone: () => boolean): void {
        const outer = this.context;
        this.#moveTo(context);
        try {
            while (!isDone()) {
                repair();
                if (!isDone())
                    context.iteration(true);
            }
        } finally {
            this.#moveTo(outer);
        }
    }

    #needAlarms(): Record<'timers' | 'idle', Watch> {
        const alarm = (priority: number, callback: () => void): Watch =>
            new Watch(this, () => createAlarm(priority), callback);
        return this.#alarms ??= {
            timers: alarm(GLib.PRIORITY_DEFAULT, () => this.#fireTimer()),
            idle: alarm(GLib.PRIORITY_DEFAULT_IDLE, () => this.#nextTurn()),
            repair: alarm(GLib.PRIORITY_DEFAULT, () => this.#repair()),
        };
    }

    #dropUnusedAlarms(): void {
        if (!this.#alarms || this.#timers.size > 0)
            return;

        const alarms = Object.values(this.#alarms);
        if (this.watches.size === alarms.length) {
            this.#alarms = null;
            this.#alarmTime = Infinity;
            this.#isRepairDue = false;
            alarms.forEach(alarm => alarm.stop());
        }
    }

    #wakeFor({due}: PendingTimer): void {
        if (due < this.#alarmTime) {
            this.#alarmTime = due;
            this.#needAlarms().timers.wakeAt(due);
        }
    }

    /** The alarm is set for the other timers first, since the callback may run a main loop of its own. */
    #fireTimer(): void {
        const timers = [...this.#timers].sort((a, b) => a.due - b.due);
        const timer = timers[0]?.due <= now() ? timers.shift() : null;
        this.#alarmTime = Infinity;
        if (timers.length > 0)
            this.#wakeFor(timers[0]);
        if (timer) {
            this.#timers.delete(timer);
            timer.callback();
        }
        this.#dropUnusedAlarms();
    }

    #repair(): void {
        this.#isRepairDue = false;
        repair(true);
        this.setBusy(this.#isBusy);
    }

    /** If no idle comes, the pool gets a turn all the same, once it has done nothing for a whole period. */
    #expectIdle(): void {
        this.#lateTimer = this.after(GIVE_WAY_MS, () => {
            const hasWorked = this.#hasWorked;
            this.#hasWorked = false;
            this.#expectIdle();
            if (!hasWorked)
                this.#nextTurn();
        });
    }

    /** It may be that nobody waits: a source that GLib has found ready stays so, even if its time is taken back. */
    #nextTurn(): void {
        const [callback] = this.awaiting;
        if (this.awaiting.length > 1)
            this.#alarms!.idle.wakeAt(0);
        this.stopAwaiting(callback);
        if (this.#turnEnd !== Infinity)
            this.#turnEnd = null;
        callback?.();
    }

    #moveTo(context: GLib.MainContext | null): void {
        this.context = context;
        for (const watch of this.watches)
            watch.attach();
    }
}
