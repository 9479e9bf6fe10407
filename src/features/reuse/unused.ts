// Idle workers that no pool holds. GLib.ThreadPool's settings say how many stay, and for how long.

import GLib from 'gi://GLib';

import {now} from '../../platform/clock.js';
import {Loop, type Timer} from '../../platform/loop.js';
import type {WorkerProcess} from '../../tasks/feature.js';

const loop = new Loop();

/** The workers, oldest first, with the id of the pool that each served last. One that is leaving stays until gone. */
const workers = new Map<WorkerProcess, {poolId: string; since: number}>();
let timer: Timer | null = null;

function unused(): WorkerProcess[] {
    return [...workers.keys()].filter(({isAlive}) => isAlive);
}

/** Lets workers leave in good order, as the current settings ask, and returns how many are left. */
export function trimUnused(max: number = GLib.ThreadPool.get_max_unused_threads()): number {
    timer?.stop();
    timer = null;

    const idleTime = GLib.ThreadPool.get_max_idle_time() || Infinity;
    unused().forEach((worker, i, all) => {
        const left = (workers.get(worker)?.since ?? 0) + idleTime - now();
        if (left <= 0 || (max >= 0 && all.length - i > max))
            worker.leave('exit');
        else if (left < Infinity)
            timer ??= loop.after(left, trimUnused);
    });
    return unused().length;
}

export function addUnused(worker: WorkerProcess, poolId: string): void {
    const exited = (): void => {
        workers.delete(worker);
        trimUnused();
    };
    worker.reportTo({loop, change: action => action(), hasInput: () => worker.hear(), handle() {}, exited});
    workers.set(worker, {poolId, since: now()});
    trimUnused();
}

/** Takes out the most recent worker that suits, if there is one. */
export function takeUnused(suits: (worker: WorkerProcess) => boolean): WorkerProcess | undefined {
    const worker = unused().reverse().find(suits);
    if (worker && workers.delete(worker))
        trimUnused();
    return worker;
}

/** Kills the unused workers that served this pool last or, with null, all of them. */
export function destroyUnused(poolId: string | null): void {
    for (const [worker, entry] of workers) {
        if ((poolId === null || entry.poolId === poolId) && workers.delete(worker))
            worker.destroy();
    }
    trimUnused();
}
