// `update_cpu_priority`. The host changes its workers' niceness from outside, so this feature has no end in the worker.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {checkPriority} from '../../api/options.js';
import {wrongType} from '../../common/checks.js';
import {describe, Refusal} from '../../common/errors.js';
import {now} from '../../platform/clock.js';
import {nicenessOf} from '../../platform/inspect.js';
import type {Loop, Timer} from '../../platform/loop.js';
import {hasSystemPids, threadsOf} from '../../platform/proc.js';
import {findProgram} from '../../platform/programs.js';
import {spawn} from '../../platform/spawn.js';
import {readDeath, reap} from '../../process/exit.js';
import {isStarting} from '../../process/life.js';
import type {Backend} from '../../tasks/backend.js';
import type {PoolWorker, WorkerListener, WorkerProcess} from '../../tasks/feature.js';

const LOW_NICENESS = 15;
const RENICE_MS = 1000;
const REALTIME_KIT = 'org.freedesktop.RealtimeKit1';

/**
 * RealtimeKit allows a user 25 requests in 20 s, and the sound server needs some. Our period is a little longer, since
 * one request may take longer to get there than another.
 */
const MOST_REQUESTS = 12;
const PERIOD_MS = 20_500;

/** The ration is the process's, so the copies of the library that GNOME Shell's extensions carry share this key. */
const REQUEST_TIMES = Symbol.for('gjs-workers.realtime-kit-times');

type Done = (error?: unknown) => void;

export type UpdateCpuPriority = (bus: unknown, priority: unknown) => void;

/** Takes charge of the niceness of a pool's workers. Returns the function behind `update_cpu_priority`. */
export function manageCpuPriority(backend: Backend): UpdateCpuPriority {
    const {loop, trace} = backend.pool;
    /** Each worker has one change under way at a time, so that the changes land in order. */
    const underWay = new Map<WorkerProcess, Timer>();
    /** A timer for each worker whose request to RealtimeKit has to wait. */
    const waiting = new Map<WorkerProcess, Timer>();
    let hasChanged = false;
    let isLow = false;
    let lastBus: Gio.DBusConnection | null = null;

    /** A worker is brought to the present priority each time that it speaks, up to and including its 'ready'. */
    function follow({process}: PoolWorker): WorkerListener {
        return {heard: ([kind]) => (kind === 'ready' || isStarting(process.state)) && apply(process)};
    }

    function update(bus: unknown, priority: unknown): void {
        if (bus !== null && !(bus instanceof Gio.DBusConnection))
            throw wrongType('system_bus_connection', 'a Gio.DBusConnection or null', bus);
        isLow = checkPriority(priority) !== GLib.PRIORITY_DEFAULT;
        hasChanged ||= isLow;
        lastBus = bus;

        // A request that waits is now needless, or will be made again on this connection.
        if (isLow || bus)
            stopAll(waiting);
        backend.look().workers.forEach(({process}) => apply(process));
    }

    /** What to add to the host's niceness for a new worker. */
    function increment(): number {
        const {niceness} = backend.settings;
        return isLow ? Math.max(niceness, LOW_NICENESS - nicenessOf('self')) : niceness;
    }

    /** Brings one worker to the present priority. Until it has spoken, `nice` may be about to add to what we set. */
    function apply(process: WorkerProcess, bus: Gio.DBusConnection | null = lastBus): void {
        const isUnsettled = !process.hasSpoken && process.plan.niceness !== 0;
        const isInHand = underWay.has(process) || waiting.has(process);
        if (!hasChanged || !process.isAlive || isUnsettled || isInHand)
            return;

        const wasLow = isLow;
        const target = Math.min(Math.max(nicenessOf('self') + increment(), -20), 19);
        const done: Done = error => {
            underWay.delete(process);
            if (error)
                trace?.(`worker ${process.pid} cannot go to niceness ${target}: ${describe(error)}`);
            if (isOverLimit(error)) {
                // Other programs have used up the user's requests, so all of ours wait until RealtimeKit counts afresh.
                requestTimes().fill(now() + PERIOD_MS);
                apply(process, lastBus ?? bus);
            } else if (isLow !== wasLow) {
                apply(process);
            }
        };
        try {
            const current = nicenessOf(process.pid);
            if (current < target)
                underWay.set(process, renice(process.pid, target, loop, done));
            else if (current > target && !isLow)
                restore(process, target, bus, done);
        } catch (error) {
            done(error);
        }
    }

    /** Asks RealtimeKit now, or looks at the worker again when the limit on requests allows one. */
    function restore(process: WorkerProcess, niceness: number, bus: Gio.DBusConnection | null, done: Done): void {
        // RealtimeKit would take a sandbox's pid for that of some other process.
        if (!bus || !hasSystemPids())
            throw new Refusal('that needs a connection to RealtimeKit, outside Flatpak and other sandboxes');

        const times = requestTimes();
        const delay = times[0] - now();
        if (delay > 0) {
            waiting.set(process, loop.after(delay, () => {
                waiting.delete(process);
                apply(process, bus);
            }));
            return;
        }
        underWay.set(process, askRealtimeKit(bus, Number(process.pid), niceness, done));
        times.shift();
        times.push(now() + PERIOD_MS);
    }

    backend.pool.features.cpuPriority = {niceness: increment, hasChanged: () => hasChanged};
    backend.pool.followers.push(follow);
    backend.look().workers.forEach(worker => worker.listeners.push(follow(worker)));
    backend.pool.observers.add(() => {
        if (backend.state === 'closed')
            [underWay, waiting].forEach(stopAll);
    });
    return update;
}

/** When each of the next requests to RealtimeKit may be sent. */
function requestTimes(): number[] {
    return (globalThis as {[REQUEST_TIMES]?: number[]})[REQUEST_TIMES] ??= Array<number>(MOST_REQUESTS).fill(0);
}

/** RealtimeKit gives every refusal the same name. Only the text, which is that of EBUSY, tells this one apart. */
function isOverLimit(error: unknown): boolean {
    return error instanceof GLib.Error && /\.AccessDenied: .*busy/.test(error.message);
}

function stopAll(pending: Map<WorkerProcess, Timer>): void {
    pending.forEach(each => each.stop());
    pending.clear();
}

/** Makes each thread of the process this nice, unless it is nicer already. */
function renice(pid: string, niceness: number, loop: Loop, done: Done): Timer {
    const program = findProgram('renice');
    if (!program)
        throw new Refusal('there is no renice');

    const threads = threadsOf(pid).filter(thread => nicenessOf(`${pid}/task/${thread}`) < niceness);
    const {INHERIT_FDS, STDOUT_SILENCE, STDERR_SILENCE} = Gio.SubprocessFlags;
    const argv = [program, String(niceness), '-p', ...threads];
    const child = spawn(argv, INHERIT_FDS | STDOUT_SILENCE | STDERR_SILENCE);
    const ended = (): void => done(nicenessOf(pid) !== niceness && `renice ${readDeath(child).how}`);
    return reap(child, loop, RENICE_MS, ended);
}

/** It asks only for the thread that runs tasks, since each thread would take another request. */
function askRealtimeKit(bus: Gio.DBusConnection, pid: number, niceness: number, done: Done): Timer {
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
