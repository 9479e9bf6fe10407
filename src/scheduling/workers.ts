import {WorkerError} from '../common/errors.js';
import {isLeaving, isStarting} from '../process/life.js';
import type {Exit, ProcessEvents, Timer} from '../process/ports.js';
import type {Services} from './services.js';
import {Worker} from './worker.js';

/**
 * After three failed starts in a row, no more workers are started until new work asks for one. A
 * worker that somebody killed says less about the next one, so it takes twelve of those.
 */
const MAX_FAILURES = 12;
const FAILURE_WEIGHT = 4;

/** A worker that exits sooner than this, having done nothing, failed to start. */
const SETTLED_MS = 1000;

/** A pool that has some workers waits this long before it tries again for more. */
const RETRY_MS = 5000;

export interface WorkersListener {
    eventsFor(worker: Worker): ProcessEvents;
    added(worker: Worker): void;
    /** Time has passed, and `trim` may have work to do. */
    wake(): void;
}

/** A pool's workers: how many there are, and when they come and go. */
export class Workers {
    /** Those that are leaving too. */
    readonly all: Worker[] = [];
    /** Why no more workers are being started. */
    startError: unknown = null;
    /** The same, if it is that of a setup and the waiting tasks have yet to get it. */
    setupError: unknown = null;

    readonly #services: Services;
    readonly #listener: WorkersListener;
    #failures = 0;
    #failedSetups = 0;
    /** 0 after a failed setup. */
    #retryAt = 0;
    #idleTimer: Timer | null = null;

    constructor(services: Services, listener: WorkersListener) {
        this.#services = services;
        this.#listener = listener;
    }

    /** How many count towards the limit. */
    get size(): number {
        return this.count(({state}) => !isLeaving(state));
    }

    get idle(): number {
        return this.count(({isIdle}) => isIdle);
    }

    /** One that has been killed could still take a ticket. */
    get hasKilled(): boolean {
        return this.all.some(({state}) => state === 'killed');
    }

    count(test: (worker: Worker) => unknown): number {
        let count = 0;
        for (let i = 0; i < this.all.length; i++)
            count += test(this.all[i]) ? 1 : 0;
        return count;
    }

    /** With `afterLeavers`, a worker that is leaving keeps its place until it is gone. */
    growTo(size: number, afterLeavers: boolean): void {
        const services = this.#services, listener = this.#listener;
        while ((afterLeavers ? this.all.length : this.size) < size && !this.startError) {
            const worker = new Worker(services.now(), this.#failures, this.#failedSetups);
            try {
                worker.process = services.start(listener.eventsFor(worker));
                services.totals.workers_started++;
                this.all.push(worker);
                listener.added(worker);
            } catch (error) {
                if (error instanceof WorkerError && error.code === WorkerError.LOAD_FAILED)
                    this.setupFailed(worker, error);
                else
                    this.#giveUp(error);
            }
        }
    }

    /** Lets workers go, those still starting first. A busy one stays. */
    shrinkTo(size: number): void {
        const {all} = this;
        while (this.size > size) {
            const worker = all.find(({state}) => isStarting(state)) ?? all.find(({state}) => state === 'idle');
            if (!worker)
                return;
            this.dismiss(worker);
        }
    }

    /** Lets go of workers that have been idle for too long. One timer serves them all, and only while one is idle. */
    trim(): void {
        if (this.#idleTimer)
            return;

        let next = Infinity;
        for (const worker of this.all.filter(({isIdle}) => isIdle)) {
            const left = worker.since + this.#services.idleTime() - this.#services.now();
            if (left <= 0)
                this.dismiss(worker);
            else
                next = Math.min(next, left);
        }
        if (next < Infinity)
            this.#idleTimer = this.#services.after(next, () => this.retrim());
    }

    /** The idle time is up, or has changed. */
    retrim(): void {
        this.#idleTimer?.stop();
        this.#idleTimer = null;
        this.#listener.wake();
    }

    dismiss(worker: Worker): void {
        if (!isLeaving(worker.state))
            this.#forgetSpawnError();
        worker.process.stop();
    }

    /** Workers that start together fail once, or a later failure would meet the task that tries again. */
    setupFailed(worker: Worker, error: unknown): void {
        if (worker.failedSetups < this.#failedSetups)
            return;
        this.#failedSetups++;
        this.startError = this.setupError = error;
        this.#retryAt = 0;
    }

    /** New work earns one more attempt to start a worker. */
    allowRetry(): void {
        if (this.startError && (this.size === 0 || this.#services.now() >= this.#retryAt))
            this.startError = null;
    }

    tookTask(worker: Worker): void {
        // Its first shows that starting workers works.
        if (++worker.tasksTaken === 1 && worker.failures >= this.#failures)
            this.#failures = 0;
    }

    exited(worker: Worker, {state, how, wasKilled}: Exit): void {
        this.all.splice(this.all.indexOf(worker), 1);
        if (isLeaving(state))
            return;

        this.#forgetSpawnError();
        if (worker.tasksTaken > 0 || (state === 'idle' && this.#services.now() - worker.startedAt > SETTLED_MS)) {
            this.#failures = 0;
            this.startError = null;
            return;
        }
        // Workers that were started together and fail together count as one attempt.
        this.#failures = Math.max(this.#failures, worker.failures + (wasKilled ? 1 : FAILURE_WEIGHT));
        if (this.#failures >= MAX_FAILURES)
            this.#giveUp(this.#services.startError(state === 'setup' ? `${how} in its setup` : how));
    }

    /** Kills what is left, and stops the timer. */
    destroy(): void {
        this.all.splice(0).forEach(worker => worker.process.destroy());
        this.#idleTimer?.stop();
    }

    #giveUp(error: unknown): void {
        this.startError = error;
        this.#retryAt = this.#services.now() + RETRY_MS;
    }

    /** A place that comes free earns a new attempt, so no task fails for an error from before. */
    #forgetSpawnError(): void {
        if (this.#retryAt > 0)
            this.startError = null;
    }
}
