// `update_cpu_priority`. The host changes its workers' niceness from outside, so this feature has no end in the worker.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {checkPriority} from '../../api/options.js';
import {wrongType} from '../../common/checks.js';
import {describe} from '../../common/errors.js';
import {now} from '../../platform/clock.js';
import {nicenessOf} from '../../platform/inspect.js';
import type {Loop} from '../../platform/loop.js';
import {threadsOf} from '../../platform/proc.js';
import {findProgram} from '../../platform/programs.js';
import {exists} from '../../platform/search-paths.js';
import {spawn} from '../../platform/spawn.js';
import {describeExit, reap} from '../../process/exit.js';
import {isStarting} from '../../process/life.js';
import type {WorkerProcess} from '../../process/worker-process.js';
import type {Backend} from '../../tasks/backend.js';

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
    readonly #backend: Backend;
    /** Each worker has one change under way at a time, so that the changes land in order. */
    readonly #changes = new Map<WorkerProcess, Pending>();
    /** A timer for each worker whose request to RealtimeKit has to wait. */
    readonly #waiting = new Map<WorkerProcess, Pending>();
    /** When each of the next requests may be sent. */
    readonly #turns: number[] = Array(MOST_REQUESTS).fill(0);
    /** Whether a worker may have another niceness than the one that the pool's options give. */
    #hasChanged = false;
    #isLow = false;
    #bus: Gio.DBusConnection | null = null;

    constructor(backend: Backend) {
        this.#backend = backend;
        backend.slots.niceness = (): number => this.#increment;
        backend.listeners.push({
            received: ({process}, [kind]) => (kind === 'ready' || isStarting(process.state)) && this.#apply(process),
        });
        backend.observers.add(() => {
            if (backend.scheduler.state === 'closed')
                [this.#changes, this.#waiting].forEach(stopAll);
        });
    }

    update(bus: unknown, priority: unknown): void {
        if (bus !== null && !(bus instanceof Gio.DBusConnection))
            throw wrongType('system_bus_connection', 'a Gio.DBusConnection or null', bus);
        this.#isLow = checkPriority(priority) !== GLib.PRIORITY_DEFAULT;
        this.#hasChanged ||= this.#isLow;
        this.#bus = bus;

        const {slots, scheduler} = this.#backend;
        if (this.#hasChanged)
            delete slots.mayKeep;
        // A request that waits is now needless, or will be made again on this connection.
        if (this.#isLow || bus)
            stopAll(this.#waiting);
        scheduler.workers.all.forEach(({remote}) => this.#apply(remote.process));
    }

    /** What to add to the host's niceness for a new worker. */
    get #increment(): number {
        const {niceness} = this.#backend.settings;
        return this.#isLow ? Math.max(niceness, LOW_NICENESS - nicenessOf('self')) : niceness;
    }

    /** Brings one worker to the present priority. Until it has spoken, `nice` may be about to add to what we set. */
    #apply(process: WorkerProcess, bus: Gio.DBusConnection | null = this.#bus): void {
        const {loop, trace} = this.#backend;
        const isUnsettled = !process.hasSpoken && process.plan.niceness !== 0;
        const isInHand = this.#changes.has(process) || this.#waiting.has(process);
        if (!this.#hasChanged || !process.isAlive || isUnsettled || isInHand)
            return;

        const isLow = this.#isLow;
        const target = Math.min(Math.max(nicenessOf('self') + this.#increment, -20), 19);
        const done: Done = error => {
            this.#changes.delete(process);
            if (error)
                trace?.(`worker ${process.pid} cannot go to niceness ${target}: ${describe(error)}`);
            if (isLow !== this.#isLow)
                this.#apply(process);
        };
        try {
            const current = nicenessOf(process.pid);
            if (current < target)
                this.#changes.set(process, renice(process.pid, target, loop, done));
            else if (current > target && !isLow)
                this.#raise(process, target, bus, done);
        } catch (error) {
            done(error);
        }
    }

    /** Asks RealtimeKit now, or looks at the worker again at the next turn. */
    #raise(process: WorkerProcess, niceness: number, bus: Gio.DBusConnection | null, done: Done): void {
        // RealtimeKit would take a sandbox's pid for that of some other process.
        if (!bus || exists('/.flatpak-info'))
            throw 'that needs a connection to RealtimeKit, outside Flatpak';

        const delay = this.#turns[0] - now();
        if (delay > 0) {
            this.#waiting.set(process, this.#backend.loop.after(delay, () => {
                this.#waiting.delete(process);
                this.#apply(process, bus);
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

/** Makes each thread of the process this nice, unless it is nicer already. */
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

/** It asks only for the thread that runs tasks, since each thread would take another request. */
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
