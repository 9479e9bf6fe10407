import type {ProcessEvents} from '../process/ports.js';
import type {Services, Timer} from './services.js';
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
    /** How many count towards the limit: all but those that are leaving. */
    size = 0;
    /** Why no more workers are being started. */
    startError: unknown = null;

    private readonly services: Services;
    private readonly listener: WorkersListener;
    private failures = 0;
    private retryAt = 0;
    private idleTimer: Timer | null = null;

    constructor(services: Services, listener: WorkersListener) {
        this.services = services;
        this.listener = listener;
    }

    get idle(): number {
        return this.all.reduce((count, worker) => count + Number(worker.isIdle), 0);
    }

    get running(): number {
        return this.all.reduce((count, worker) => count + Number(worker.task !== null), 0);
    }

    /** With `afterLeavers`, a worker that is leaving keeps its place until it is gone. */
    growTo(size: number, afterLeavers: boolean): void {
        while ((afterLeavers ? this.all.length : this.size) < size && !this.startError) {
            const worker = new Worker(this.services, this.failures);
            try {
                worker.process = this.services.start(this.listener.eventsFor(worker));
                this.all.push(worker);
                this.size++;
                this.listener.added(worker);
            } catch (error) {
                this.giveUp(error, RETRY_MS);
            }
        }
    }

    /** Lets workers go, those still starting first. A busy one stays. */
    shrinkTo(size: number): void {
        while (this.size > size) {
            const worker = this.all.find(({state}) => state === 'starting') ?? this.all.find(({isIdle}) => isIdle);
            if (!worker)
                return;
            this.dismiss(worker);
        }
    }

    /** Lets go of workers that have been idle for too long. One timer serves them all, and only while one is idle. */
    trim(): void {
        if (this.idleTimer)
            return;

        let next = Infinity;
        for (const worker of this.all.filter(({isIdle}) => isIdle)) {
            const left = worker.idleSince + this.services.idleTime() - this.services.now();
            if (left <= 0)
                this.dismiss(worker);
            else
                next = Math.min(next, left);
        }
        if (next < Infinity)
            this.idleTimer = this.services.after(next, () => this.retrim());
    }

    /** The idle time is up, or has changed. */
    retrim(): void {
        this.idleTimer?.stop();
        this.idleTimer = null;
        this.listener.wake();
    }

    dismiss(worker: Worker): void {
        if (worker.state !== 'starting' && worker.state !== 'ready')
            return;
        worker.state = 'leaving';
        this.size--;
        worker.process.stop();
    }

    kill(worker: Worker): void {
        this.size += Number(worker.state === 'leaving');
        worker.state = 'killed';
        worker.process.kill();
    }

    /** Starts no more workers until `allowRetry`. */
    giveUp(error: unknown, retryMs: number): void {
        this.startError = error;
        this.retryAt = this.services.now() + retryMs;
    }

    /** New work earns one more attempt to start a worker. */
    allowRetry(): void {
        if (this.startError && (this.size === 0 || this.services.now() >= this.retryAt))
            this.startError = null;
    }

    /** A worker has taken its first task, so starting them works. */
    proved(worker: Worker): void {
        worker.isProven = true;
        if (worker.failures >= this.failures)
            this.failures = 0;
    }

    exited(worker: Worker, how: string): void {
        this.all.splice(this.all.indexOf(worker), 1);
        if (worker.state === 'leaving')
            return;

        this.size--;
        const worked = worker.isProven || (worker.state === 'ready' && this.services.now() - worker.startedAt > SETTLED_MS);
        // Workers that were started together and fail together count as one attempt.
        this.failures = worked ? 0 : Math.max(this.failures, worker.failures + (worker.process.wasKilled ? 1 : FAILURE_WEIGHT));
        if (worked)
            this.startError = null;
        else if (this.failures >= MAX_FAILURES)
            this.giveUp(this.services.startError(how), RETRY_MS);
    }

    /** Kills what is left, and stops the timer. */
    destroy(): void {
        this.all.splice(0).forEach(worker => worker.process.destroy());
        this.size = 0;
        this.idleTimer?.stop();
    }
}
