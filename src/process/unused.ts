// Idle workers that no pool holds. GLib.ThreadPool's settings say how many stay, and for how long.

import GLib from 'gi://GLib';

import {Loop} from '../platform/loop.js';
import type {Watch} from '../platform/loop.js';
import type {WorkerProcess} from './worker-process.js';

const loop = new Loop();

/** When each became unused, oldest first. */
const unused = new Map<WorkerProcess, number>();
let timer: Watch | null = null;

function now(): number {
    return GLib.get_monotonic_time() / 1000;
}

function ignore(): void {}

/** Applies the current settings, and returns how many workers are left. */
export function trimUnused(): number {
    timer?.stop();
    timer = null;

    const max = GLib.ThreadPool.get_max_unused_threads();
    const idleTime = GLib.ThreadPool.get_max_idle_time() || Infinity;
    for (const [worker, since] of unused) {
        const left = since + idleTime - now();
        if (left <= 0 || (max >= 0 && unused.size > max) || !worker.isAlive) {
            unused.delete(worker);
            worker.destroy();
        } else if (left < Infinity) {
            timer ??= loop.after(left, trimUnused);
        }
    }
    return unused.size;
}

export function addUnused(worker: WorkerProcess): void {
    worker.reportTo(loop, {ready: ignore, progress: ignore, returned: ignore, ended: ignore, exited: trimUnused});
    unused.set(worker, now());
    trimUnused();
}

/** The most recent worker that was launched with the same plan. */
export function takeUnused(key: string): WorkerProcess | undefined {
    const worker = [...unused.keys()].reverse().find(({plan, isAlive}) => plan.key === key && isAlive);
    if (worker) {
        unused.delete(worker);
        trimUnused();
    }
    return worker;
}

export function stopUnused(): void {
    for (const worker of unused.keys())
        worker.destroy();
    trimUnused();
}
