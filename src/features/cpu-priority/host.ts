import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {describe} from '../../common/errors.js';
import type {Trace} from '../../common/log.js';
import {now} from '../../platform/clock.js';
import type {Loop} from '../../platform/loop.js';
import {nicenessOf, threadsOf} from '../../platform/proc.js';
import {findProgram} from '../../platform/programs.js';
import {exists} from '../../platform/search-paths.js';
import {spawn} from '../../platform/spawn.js';
import {describeExit, reap} from '../../process/exit.js';
import type {WorkerProcess} from '../../process/worker-process.js';

const LOW_NICENESS = 15;
const RENICE_MS = 1000;
const REALTIME_KIT = 'org.freedesktop.RealtimeKit1';

/**
 * RealtimeKit allows a user 25 requests in 20 s, and the sound server needs some. Our period is a little longer, since
 * one request may take longer to get there than another.
 */
const MOST_REQUESTS = 12;
const PERIOD_MS = 20_500;

/** Something under way, which `stop` ends. */
interface Pending {
    stop(): void;
}

type Done = (error?: unknown) => void;

/** The niceness of a pool's workers, after `update_cpu_priority`. */
export class CpuPriority {
    /** Whether a worker may have another niceness than it was launched with. */
    hasChanged = false;

    readonly #niceness: number;
    readonly #loop: Loop;
    readonly #trace: Trace | null;
    /** One change at a time for each worker, so that they land in order. */
    readonly #changes = new Map<WorkerProcess, Pending>();
    /** A timer for each worker whose request to RealtimeKit has to wait. */
    readonly #waiting = new Map<WorkerProcess, Pending>();
    /** When each of the next requests may be sent. */
    readonly #turns: number[] = Array(MOST_REQUESTS).fill(0);
    #isLow = false;
    #bus: Gio.DBusConnection | null = null;

    /** `niceness` is the option, which is added to the host's. */
    constructor(niceness: number, loop: Loop, trace: Trace | null) {
        this.#niceness = niceness;
        this.#loop = loop;
        this.#trace = trace;
    }

    /** What to add to the host's niceness for a new worker. */
    get increment(): number {
        return this.#isLow ? Math.max(this.#niceness, LOW_NICENESS - nicenessOf('self')) : this.#niceness;
    }

    /** Follow it with `apply` for each worker. */
    update(bus: Gio.DBusConnection | null, isLow: boolean): void {
        this.hasChanged ||= isLow;
        this.#isLow = isLow;
        this.#bus = bus;
        // A request that waits is now needless, or will be made again on this connection.
        if (isLow || bus)
            stopAll(this.#waiting);
    }

    /** Call it again once the process has spoken: until then, `nice` may be about to add to what we set. */
    apply(process: WorkerProcess, bus: Gio.DBusConnection | null = this.#bus): void {
        const isUnsettled = !process.hasSpoken && process.plan.niceness !== 0;
        const isInHand = this.#changes.has(process) || this.#waiting.has(process);
        if (!this.hasChanged || !process.isAlive || isUnsettled || isInHand)
            return;

        const isLow = this.#isLow;
        const target = Math.min(Math.max(nicenessOf('self') + this.increment, -20), 19);
        const done: Done = error => {
            this.#changes.delete(process);
            if (error)
                this.#trace?.(`worker ${process.pid} cannot go to niceness ${target}: ${describe(error)}`);
            if (isLow !== this.#isLow)
                this.apply(process);
        };
        try {
            const current = nicenessOf(process.pid);
            if (current < target)
                this.#changes.set(process, renice(process.pid, target, this.#loop, done));
            else if (current > target && !isLow)
                this.#raise(process, target, bus, done);
        } catch (error) {
            done(error);
        }
    }

    close(): void {
        stopAll(this.#changes);
        stopAll(this.#waiting);
    }

    /** Asks RealtimeKit now, or looks at the worker again at the next turn. */
    #raise(process: WorkerProcess, niceness: number, bus: Gio.DBusConnection | null, done: Done): void {
        // RealtimeKit would take a sandbox's pid for that of some other process.
        if (!bus || exists('/.flatpak-info'))
            throw 'that needs a connection to RealtimeKit, outside Flatpak';

        const delay = this.#turns[0] - now();
        if (delay > 0) {
            this.#waiting.set(process, this.#loop.after(delay, () => {
                this.#waiting.delete(process);
                this.apply(process, bus);
            }));
            return;
        }
        this.#changes.set(process, askRealtimeKit(bus, Number(process.pid), niceness, done));
        this.#turns.shift();
        this.#turns.push(now() + PERIOD_MS);
    }
}

function stopAll(pending: Map<WorkerProcess, Pending>): void {
    pending.forEach(each => each.stop());
    pending.clear();
}

/** Leaves alone a thread that is nicer already. */
function renice(pid: string, niceness: number, loop: Loop, done: Done): Pending {
    const program = findProgram('renice');
    if (!program)
        throw 'there is no renice';

    const threads = threadsOf(pid).filter(thread => nicenessOf(`${pid}/task/${thread}`) < niceness);
    const {INHERIT_FDS, STDOUT_SILENCE, STDERR_SILENCE} = Gio.SubprocessFlags;
    const argv = [program, String(niceness), '-p', ...threads];
    const child = spawn(argv, INHERIT_FDS | STDOUT_SILENCE | STDERR_SILENCE);
    const ended = (): void => done(nicenessOf(pid) !== niceness && `renice ${describeExit(child)}`);
    return reap(child, loop, RENICE_MS, ended);
}

/** Only for the thread that runs tasks, since each thread takes a request. */
function askRealtimeKit(bus: Gio.DBusConnection, pid: number, niceness: number, done: Done): Pending {
    const cancellable = new Gio.Cancellable();
    const args = new GLib.Variant('(tti)', [pid, pid, niceness]);
    const answered = (_bus: unknown, result: Gio.AsyncResult): void => {
        try {
            bus.call_finish(result);
            done();
        } catch (error) {
            done(error);
        }
    };
    bus.call(REALTIME_KIT, '/org/freedesktop/RealtimeKit1', REALTIME_KIT, 'MakeThreadHighPriorityWithPID', args, null,
        Gio.DBusCallFlags.NONE, -1, cancellable, answered);
    return {stop: () => cancellable.cancel()};
}
