import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {describe} from '../common/errors.js';
import type {Trace} from '../common/log.js';
import type {Loop} from '../platform/loop.js';
import {nicenessOf, threadsOf} from '../platform/proc.js';
import {findProgram} from '../platform/programs.js';
import {describeExit, reap} from './exit.js';
import type {WorkerProcess} from './worker-process.js';

const LOW_NICENESS = 15;
const RENICE_MS = 1000;
const REALTIME_KIT = 'org.freedesktop.RealtimeKit1';

/** The niceness of a pool's workers, after `update_cpu_priority`. */
export class CpuPriority {
    /** Whether a worker may have another niceness than it was launched with. */
    hasChanged = false;

    private readonly niceness: number;
    private readonly loop: Loop;
    private readonly trace: Trace | null;
    /** One change at a time for each worker, so that they land in order. */
    private readonly pending = new Map<WorkerProcess, {stop(): void}>();
    private isLow = false;
    private bus: Gio.DBusConnection | null = null;

    /** `niceness` is the option, which is added to the host's. */
    constructor(niceness: number, loop: Loop, trace: Trace | null) {
        this.niceness = niceness;
        this.loop = loop;
        this.trace = trace;
    }

    /** What to add to the host's niceness for a new worker. */
    get increment(): number {
        return this.isLow ? Math.max(0, LOW_NICENESS - nicenessOf('self')) : this.niceness;
    }

    update(bus: Gio.DBusConnection | null, isLow: boolean): void {
        this.hasChanged ||= isLow;
        this.isLow = isLow;
        this.bus = bus;
    }

    /** Call it again once the process has spoken: until then, `nice` may be about to add to what we set. */
    apply(process: WorkerProcess): void {
        if (!this.hasChanged || !process.isAlive || this.pending.has(process) || (!process.hasSpoken && process.plan.niceness !== 0))
            return;

        const {isLow} = this, target = Math.min(Math.max(nicenessOf('self') + this.increment, -20), 19);
        const done = (error?: unknown): void => {
            this.pending.delete(process);
            if (error)
                this.trace?.(`worker ${process.pid} cannot go to niceness ${target}: ${describe(error)}`);
            if (isLow !== this.isLow)
                this.apply(process);
        };
        try {
            const current = nicenessOf(process.pid);
            if (current < target)
                this.pending.set(process, this.renice(process.pid, target, done));
            else if (current > target)
                this.pending.set(process, this.askRealtimeKit(process.pid, target, done));
        } catch (error) {
            done(error);
        }
    }

    close(): void {
        this.pending.forEach(each => each.stop());
    }

    private renice(pid: string, niceness: number, done: (error?: unknown) => void): {stop(): void} {
        const program = findProgram('renice');
        if (!program)
            throw 'there is no renice';
        const flags = Gio.SubprocessFlags.INHERIT_FDS | Gio.SubprocessFlags.STDOUT_SILENCE | Gio.SubprocessFlags.STDERR_SILENCE;
        const renice = Gio.Subprocess.new([program, '--priority', String(niceness), '-p', ...threadsOf(pid)], flags);
        return reap(renice, this.loop, RENICE_MS, () => done(nicenessOf(pid) !== niceness && `renice ${describeExit(renice)}`));
    }

    /** Only for the thread that runs tasks, since RealtimeKit allows a user few requests, and the sound server needs some. */
    private askRealtimeKit(pid: string, niceness: number, done: (error?: unknown) => void): {stop(): void} {
        const {bus} = this;
        if (!bus)
            throw 'there is no connection to RealtimeKit';

        const cancellable = new Gio.Cancellable();
        const args = new GLib.Variant('(tti)', [Number(pid), Number(pid), niceness]);
        bus.call(REALTIME_KIT, '/org/freedesktop/RealtimeKit1', REALTIME_KIT, 'MakeThreadHighPriorityWithPID', args, null, Gio.DBusCallFlags.NONE, -1,
            cancellable, (_bus, result) => {
                try {
                    bus.call_finish(result);
                    done();
                } catch (error) {
                    done(error);
                }
            });
        return {stop: () => cancellable.cancel()};
    }
}
