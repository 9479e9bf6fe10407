// A pool's share of the host's main loop. The host may be GNOME Shell or a GTK app, and has to go on drawing however
// much work the pool has. So the pool works in short turns, and between two turns it waits until the host is idle.
// The Loop also has the pool's timers, and knows all of its sources.

import GLib from 'gi://GLib';

import {now} from './clock.js';
import {DROPS_CALLBACKS, guard, repair} from './old-collector/host.js';
import {createAlarm, Watch} from './watch.js';

/** A pool's work, with that of the handlers that it reaches, goes on for this long before the host may draw. */
const TURN_MS = 2;

/** If the host is never idle, the next turn comes when we have left it alone for this long. */
const GIVE_WAY_MS = 2;

/**
 * Old GJS finishes a paused sweep by itself within about ten seconds, so after this long any loss can be repaired. See
 * old-collector/host.ts.
 */
const REPAIR_MS = 12_000;

export interface Timer {
    stop(): void;
}

interface PendingTimer extends Timer {
    due: number;
    callback(): void;
}

export class Loop {
    readonly watches = new Set<Watch>();
    /** The context that the sources are on, or null for the default one. */
    context: GLib.MainContext | null = null;
    /** The callbacks that wait for a turn, in order. */
    readonly awaiting: (() => unknown)[] = [];

    /**
     * The sources that serve all timers and turns. A source that has been destroyed slows the host's main loop until it
     * is collected, so we do not make one each time. These stay until the pool has no other source or timer.
     */
    #alarms: Record<'timers' | 'idle' | 'repair' | 'spareRepair', Watch> | null = null;
    readonly #timers = new Set<PendingTimer>();
    /** When the alarm for the timers is due. It is not put off when a timer stops, which saves a system call. */
    #alarmTime = Infinity;
    /** Brings the next turn if the host is never idle. */
    #lateTimer: Timer | null = null;
    /** When the present turn ends. It is null between turns: the next one begins when somebody asks for time. */
    #turnEnd: number | null = null;
    /** Whether the pool has been given any time since the late timer last fired. */
    #hasWorked = false;
    #isBusy = false;
    #isRepairDue = false;

    /**
     * Says whether the present turn has time left. Ask before each step of work, and before each value that goes to the
     * user. If there is no time, wait for the next turn.
     */
    hasTime(): boolean {
        const time = now();
        this.#turnEnd ??= time + TURN_MS;
        const hasTime = time < this.#turnEnd;
        this.#hasWorked ||= hasTime;
        return hasTime;
    }

    /** Shortens the present turn, to allow for work that it has caused but that will be done later. */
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

    /** Takes a callback off the list of those that wait for a turn, and says whether it was on it. */
    stopAwaiting(callback: () => unknown): boolean {
        const index = this.awaiting.indexOf(callback);
        const wasWaiting = index >= 0;
        if (wasWaiting)
            this.awaiting.splice(index, 1);
        if (wasWaiting && this.awaiting.length === 0) {
            this.#alarms!.idle.wakeAt(Infinity);
            this.#lateTimer!.stop();
        }
        this.#dropUnusedAlarms();
        return wasWaiting;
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

    /**
     * Tells the loop whether the pool has work. On old GJS, a collection that the app's own code starts can cost the
     * pool a source. A busy pool would then hang, so it checks its sources every now and then.
     */
    setBusy(isBusy: boolean): void {
        this.#isBusy = isBusy;
        if (!DROPS_CALLBACKS || !isBusy)
            return;

        guard();
        if (!this.#isRepairDue) {
            // The first alarm is lost too if it falls within the sweep. No sweep lasts long enough to take both.
            this.#alarms?.repair.wakeAt(now() + REPAIR_MS);
            this.#alarms?.spareRepair.wakeAt(now() + 2 * REPAIR_MS);
        }
        this.#isRepairDue = this.#alarms !== null;
    }

    #needAlarms(): Record<'timers' | 'idle', Watch> {
        const alarm = (priority: number, callback: () => void): Watch =>
            new Watch(this, () => createAlarm(priority), callback);
        return this.#alarms ??= {
            timers: alarm(GLib.PRIORITY_DEFAULT, () => this.#fireTimer()),
            idle: alarm(GLib.PRIORITY_DEFAULT_IDLE, () => this.#nextTurn()),
            repair: alarm(GLib.PRIORITY_DEFAULT, () => this.#repair()),
            spareRepair: alarm(GLib.PRIORITY_DEFAULT, () => this.#repair()),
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

    /**
     * Fires the first timer if it is due. The alarm is set for the others first, since the callback may run a main loop
     * of its own.
     */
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
        this.#alarms!.repair.wakeAt(Infinity);
        this.#alarms!.spareRepair.wakeAt(Infinity);
        repair(true);
        this.setBusy(this.#isBusy);
    }

    /** If the host is never idle, the pool gets a turn all the same, once it has done nothing for GIVE_WAY_MS. */
    #expectIdle(): void {
        this.#lateTimer = this.after(GIVE_WAY_MS, () => {
            const hasWorked = this.#hasWorked;
            this.#hasWorked = false;
            this.#expectIdle();
            if (!hasWorked)
                this.#nextTurn();
        });
    }

    /**
     * Gives a turn to the first callback that waits. There may be none, because a source that GLib has found ready is
     * dispatched even if its ready time has been taken back since.
     */
    #nextTurn(): void {
        const [callback] = this.awaiting;
        if (this.awaiting.length > 1)
            this.#alarms!.idle.wakeAt(0);
        this.stopAwaiting(callback);
        if (this.#turnEnd !== Infinity)
            this.#turnEnd = null;
        callback?.();
    }

    /** Moves all the sources to another context, or with null to the default one. */
    moveTo(context: GLib.MainContext | null): void {
        this.context = context;
        for (const watch of this.watches)
            watch.attach();
    }
}
