// A pool's share of the host's main loop. The host may be GNOME Shell or a GTK app, and has to go on drawing however
// much work the pool has. So the pool works in short turns. A turn begins when the pool's work does. When it is over,
// the host's sources of default priority run, and the next turn may begin once the host is idle, or has had its share.
// The Loop also has the pool's timers, and knows all of its sources.

import GLib from 'gi://GLib';

import {now} from './clock.js';
import {DROPS_CALLBACKS, guard, repair} from './old-collector/host.js';
import {createSource} from './sockets.js';
import {createAlarm, Watch} from './watch.js';

/** A pool's work, with that of the handlers that it reaches, goes on for this long before the host may draw. */
const TURN_MS = 2;

/** If the host is never idle, the next turn may begin when we have left it alone for this long. */
const GIVE_WAY_MS = 2;

/** A host that has been idle may lose that time to a stall, without drawing. So it gets it again, this many times. */
const GIVE_WAY_RETRIES = 3;

/** During a turn, our sources go just before those of default priority, so that those do not use up its time. */
export const TURN_PRIORITY = GLib.PRIORITY_DEFAULT - 1;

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

type Alarms = Record<'timers' | 'work' | 'turnEnd' | 'idle' | 'repair' | 'spareRepair', Watch>;

export class Loop {
    /** The context that the sources are on, or null for the default one. */
    #context: GLib.MainContext | null = null;
    /** The sources that wait for sockets. */
    readonly #watches = new Set<Watch>();
    /**
     * The sources that serve all timers and turns. A source that has been destroyed slows the host's main loop until it
     * is collected, so we do not make one each time. These stay until the pool has nothing left to wait for.
     */
    #alarms: Alarms | null = null;
    readonly #timers = new Set<PendingTimer>();
    /** When the alarm for the timers is due. It is not put off when a timer stops, which saves a system call. */
    #alarmTime = Infinity;
    /** The callbacks that wait for time, in order. */
    readonly #awaiting = new Set<() => void>();
    /** When the latest turn ends, or has ended. It is null while the next one may begin. */
    #turnEnd: number | null = null;
    /** While we are giving way to the host, this is when that ends at the latest. */
    #giveWayEnd = Infinity;
    /** How many more times we wait again, until the host has next been idle. */
    #retries = GIVE_WAY_RETRIES;
    #isBusy = false;
    #isRepairDue = false;

    /**
     * Says whether there is time, and begins a turn if one may begin. Ask before each step of work, and before each
     * value that goes to the user. If there is no time, wait with `awaitTime`.
     */
    hasTime(): boolean {
        const time = now();
        if (this.#turnEnd === null) {
            this.#turnEnd = time + TURN_MS;
            this.#alarms?.turnEnd.wakeAt(this.#turnEnd);
        }
        return time < this.#turnEnd;
    }

    /** From now on there is always time. */
    stopTakingTurns(): void {
        this.#turnEnd = Infinity;
        this.#planWork();
    }

    /** Calls back from a later iteration of the main loop, in this turn or a later one, after the earlier callbacks. */
    awaitTime(callback: () => void): void {
        this.#awaiting.add(callback);
        this.#planWork();
    }

    /** Takes back `awaitTime`, and says whether the callback was waiting. */
    stopAwaiting(callback: () => void): boolean {
        const wasWaiting = this.#awaiting.delete(callback);
        this.#dropUnusedAlarms();
        return wasWaiting;
    }

    /** Calls back whenever the descriptor is ready and there is time, and now and then when it is not ready. */
    watch(fd: number, condition: GLib.IOCondition, callback: () => void): Timer {
        const work = (): void => {
            // Until its time comes, a source that is always ready has to stay below drawing.
            const hasTime = this.hasTime();
            watch.setPriority(hasTime ? TURN_PRIORITY : GLib.PRIORITY_LOW);
            if (hasTime)
                callback();
            else
                this.awaitTime(work);
        };
        const watch = new Watch(() => createSource(fd, condition), this.#context, TURN_PRIORITY, work);
        this.#watches.add(watch);
        this.#needAlarms();
        return {
            stop: (): void => {
                watch.stop();
                this.#watches.delete(watch);
                this.stopAwaiting(work);
            },
        };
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

    /** Moves all the sources to another context, or with null to the default one. Returns where they were. */
    moveTo(context: GLib.MainContext | null): GLib.MainContext | null {
        const before = this.#context;
        this.#context = context;
        for (const watch of [...this.#watches, ...Object.values<Watch>(this.#alarms ?? {})])
            watch.moveTo(context);
        return before;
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

    #needAlarms(): Alarms {
        if (this.#alarms)
            return this.#alarms;

        const alarm = (priority: number, callback: () => void): Watch =>
            new Watch(createAlarm, this.#context, priority, callback);
        const alarms: Alarms = {
            timers: alarm(GLib.PRIORITY_DEFAULT, () => this.#fireTimer()),
            work: alarm(TURN_PRIORITY, () => this.#work()),
            turnEnd: alarm(GLib.PRIORITY_DEFAULT, () => this.#giveWay(alarms)),
            idle: alarm(GLib.PRIORITY_DEFAULT_IDLE, () => this.#endGivingWay(true)),
            repair: alarm(GLib.PRIORITY_DEFAULT, () => this.#repair()),
            spareRepair: alarm(GLib.PRIORITY_DEFAULT, () => this.#repair()),
        };
        alarms.turnEnd.wakeAt(this.#turnEnd ?? Infinity);
        return this.#alarms = alarms;
    }

    #dropUnusedAlarms(): void {
        if (!this.#alarms || this.#timers.size + this.#watches.size + this.#awaiting.size > 0)
            return;
        Object.values(this.#alarms).forEach(alarm => alarm.stop());
        this.#alarms = null;
        this.#alarmTime = this.#giveWayEnd = Infinity;
        this.#isRepairDue = false;
    }

    #mayWork(): boolean {
        return this.#turnEnd === null || now() < this.#turnEnd;
    }

    #planWork(): void {
        const alarms = this.#awaiting.size > 0 ? this.#needAlarms() : null;
        alarms?.work.wakeAt(this.#mayWork() ? 0 : this.#giveWayEnd);
    }

    /** Runs the first callback that waits. The next is planned first, since this one may run a main loop of its own. */
    #work(): void {
        if (now() >= this.#giveWayEnd)
            this.#endGivingWay(false);
        const [callback] = this.#mayWork() ? this.#awaiting : [];
        this.#awaiting.delete(callback);
        this.#planWork();
        callback?.();
        this.#dropUnusedAlarms();
    }

    /** This alarm fires when all the work of the turn has ended, in one iteration with the host's own sources. */
    #giveWay({turnEnd, idle, work}: Alarms): void {
        this.#giveWayEnd = turnEnd.iterationTime + GIVE_WAY_MS;
        idle.wakeAt(0);
        work.wakeAt(this.#giveWayEnd);
    }

    #endGivingWay(isIdle: boolean): void {
        if (isIdle) {
            this.#retries = GIVE_WAY_RETRIES;
        } else if (this.#retries-- > 0) {
            this.#giveWayEnd = now() + GIVE_WAY_MS;
            return;
        }

        this.#giveWayEnd = Infinity;
        if (this.#turnEnd !== Infinity)
            this.#turnEnd = null;
        this.#alarms?.idle.wakeAt(Infinity);
        this.#alarms?.work.wakeAt(this.#awaiting.size > 0 ? 0 : Infinity);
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
        this.#alarms?.spareRepair.wakeAt(Infinity);
        repair(true);
        this.setBusy(this.#isBusy);
    }
}
