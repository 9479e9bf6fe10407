import {WorkerError} from '../common/errors.js';
import type {Timer} from '../platform/loop.js';
import {spawnError} from '../process/launch.js';
import {isLeaving, isStarting} from '../process/life.js';
import type {Task} from '../process/task.js';
import type {Exit} from '../process/worker-process.js';
import type {Parts} from './parts.js';
import {Worker} from './worker.js';

/**
 * A failed start scores 4, or only 1 if somebody killed the worker, since that says less about the next one. At 12,
 * which is three ordinary failures in a row, no more workers are started until new work asks for one.
 */
const MAX_SCORE = 12;
const FAILURE_SCORE = 4;

/** A worker that exits sooner than this, having done nothing, failed to start. */
const STABLE_MS = 1000;

/** A pool that has some workers, and cannot start more, waits this long before it tries again. */
const RETRY_MS = 5000;

/** Why no more workers are being started. */
type Obstacle =
    /** No process can be started. The waiting tasks fail only if the pool has no worker left. */
    | {state: 'cannot-spawn'; error: unknown; retryAt: number}
    /** A setup has failed, and the waiting tasks have yet to fail with its error, or have done so. */
    | {state: 'setup-failed' | 'setup-reported'; error: unknown};

/** A pool's workers: how many there are, and when they come and go. */
export class Workers {
    /** This includes the workers that are leaving. */
    readonly all: Worker[] = [];
    obstacle: Obstacle | null = null;

    readonly #parts: () => Parts;
    /** The score of the starts that have failed in a row. */
    #score = 0;
    #failedSetups = 0;
    #idleTimer: Timer | null = null;

    constructor(parts: () => Parts) {
        this.#parts = parts;
    }

    /** How many workers count towards the pool's limit. */
    get size(): number {
        return this.count(({state}) => !isLeaving(state));
    }

    get idle(): number {
        return this.count(({isIdle}) => isIdle);
    }

    /** Whether a worker has been killed and is not gone yet. Such a worker could still take a ticket. */
    get hasKilled(): boolean {
        return this.all.some(({state}) => state === 'killed');
    }

    count(test: (worker: Worker) => unknown): number {
        let count = 0;
        for (let i = 0; i < this.all.length; i++)
            count += test(this.all[i]) ? 1 : 0;
        return count;
    }

    /** Starts workers until there are so many, or there is an obstacle. */
    growTo(size: number): void {
        const {info, now, totals} = this.#parts().pool;
        // With a teardown, a worker keeps its place until it is gone, so that `setup` finds what `teardown` left.
        while ((info.teardown === null ? this.size : this.all.length) < size && !this.obstacle) {
            try {
                const atStart = {time: now(), score: this.#score, failedSetups: this.#failedSetups};
                this.all.push(new Worker(this.#parts(), atStart));
                totals.workersStarted++;
            } catch (error) {
                if (error instanceof WorkerError && error.code === WorkerError.LOAD_FAILED)
                    this.setupFailed(this.#failedSetups, error);
                else
                    this.#giveUp(error);
            }
        }
    }

    /** Lets workers go until there are so many, those that are still starting first. A busy worker stays. */
    shrinkTo(size: number): void {
        const {all} = this;
        while (this.size > size) {
            const worker = all.find(({state}) => isStarting(state)) ?? all.find(({state}) => state === 'idle');
            if (!worker)
                return;
            this.dismiss(worker);
        }
    }

    /**
     * Lets go of the workers that have been idle for too long, and says whether there were any. One timer serves all
     * the workers, and it is set only while one is idle.
     */
    trim(): boolean {
        const {pool, limits} = this.#parts();
        const idleTime = this.#idleTimer ? Infinity : pool.features.idleTime?.() ?? limits.idleTime;
        if (idleTime === Infinity)
            return false;

        const {size} = this;
        let next = Infinity;
        for (const worker of this.all.filter(({isIdle}) => isIdle)) {
            const {line, occupiedUntil} = worker.remote;
            // The caller may have more work as soon as it has the results that are still in line.
            const left = idleTime - (line.endings ? 0 : pool.now() - Math.max(worker.since, occupiedUntil));
            if (left <= 0)
                this.dismiss(worker);
            else
                next = Math.min(next, left);
        }
        if (next < Infinity)
            this.#idleTimer = pool.loop.after(next, () => this.trimAgain());
        return this.size < size;
    }

    /** Call it when the idle time is up, or has changed. */
    trimAgain(): void {
        this.#idleTimer?.stop();
        this.#idleTimer = null;
        this.#parts().change(() => {});
    }

    /** Asks the worker to leave in good order. */
    dismiss(worker: Worker): void {
        if (!isLeaving(worker.state))
            this.#placeIsFree();
        // If the order is stuck behind data, a notice that the worker never gets keeps it from taking a ticket.
        if (!worker.remote.stop())
            this.notify();
    }

    /**
     * Gives a notice (see shared-queue/ticket.ts) to each worker that is staying. With `makeCall` it has a call,
     * which is a task that goes straight to one worker. No worker takes another ticket until it has run its call, so
     * the tasks behind a call stay in the backlog. worker/task-source.ts is the worker's half.
     */
    notify(makeCall?: () => Task): void {
        const {queue} = this.#parts().pool;
        queue.countNotice(); // The ring has to count the notice before a worker can read it.
        for (const {calls, remote} of this.all.filter(({state}) => !isLeaving(state) && state !== 'killed')) {
            const call = makeCall?.();
            if (call) {
                call.ticket = -queue.notices; // A negative ticket is what `isCall` goes by.
                calls.push(call);
            }
            remote.notify(call);
        }
    }

    /**
     * Workers that were started together count as one failure. Otherwise the second of them would fail the task that
     * the user queues in order to try again. `failedBefore` is how many setups had failed when this worker began.
     */
    setupFailed(failedBefore: number, error: unknown): void {
        if (failedBefore < this.#failedSetups)
            return;
        this.#failedSetups++;
        this.obstacle = {state: 'setup-failed', error};
    }

    /** New work earns one more attempt to start a worker. */
    allowRetry(): void {
        const {obstacle} = this;
        if (obstacle?.state !== 'cannot-spawn' || this.size === 0 || this.#parts().pool.now() >= obstacle.retryAt)
            this.obstacle = null;
    }

    /** A worker's first task shows that starting workers works. */
    tookTask(worker: Worker): void {
        if (!worker.hasTakenTask && worker.atStart.score >= this.#score)
            this.#score = 0;
        worker.hasTakenTask = true;
    }

    /** Takes the worker out of the pool, and counts it if it failed to start. */
    exited(worker: Worker, {state, how, wasKilled}: Exit): void {
        const {time, score} = worker.atStart;
        this.all.splice(this.all.indexOf(worker), 1);
        if (isLeaving(state))
            return;

        this.#placeIsFree();
        if (worker.hasTakenTask || (state === 'idle' && this.#parts().pool.now() - time > STABLE_MS)) {
            this.#score = 0;
            this.obstacle = null;
            return;
        }
        // Workers that were started together and fail together count as one attempt.
        this.#score = Math.max(this.#score, score + (wasKilled ? 1 : FAILURE_SCORE));
        const where = state === 'setup' ? ' in its setup' : '';
        if (this.#score >= MAX_SCORE)
            this.#giveUp(spawnError(worker.remote.process.plan, `it ${how}${where}`));
    }

    /** Kills the workers that are left, and stops the timer. */
    destroy(): void {
        this.all.splice(0).forEach(worker => worker.remote.destroy());
        this.#idleTimer?.stop();
    }

    #giveUp(error: unknown): void {
        this.obstacle = {state: 'cannot-spawn', error, retryAt: this.#parts().pool.now() + RETRY_MS};
    }

    /** A worker that goes may free what the next one needs, so no task should fail for an error from before that. */
    #placeIsFree(): void {
        if (this.obstacle?.state === 'cannot-spawn')
            this.obstacle = null;
    }
}
