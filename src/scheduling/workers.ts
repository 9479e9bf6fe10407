import {Worker} from './worker.js';
import type {Task} from './task.js';
import type {Host, Timer, WorkerEvents} from './ports.js';

/** A shared pool gives up a worker that has been idle for this long. */
const IDLE_MS = 500;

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
    eventsFor(worker: Worker): WorkerEvents;
    timedOut(worker: Worker, task: Task): void;
    /** Time has passed, and `trim` may have work to do. */
    wake(): void;
}

/** A pool's workers: how many there are, and when they come and go. */
export class Workers {
    /** The workers that count towards the limit. */
    readonly members: Worker[] = [];
    /** Why no more workers are being started. */
    startError: unknown = null;

    private readonly host: Host;
    private readonly listener: WorkersListener;
    private readonly stopping = new Set<Worker>();
    private failures = 0;
    private gaveUpAt = 0;
    private idleTimer: Timer | null = null;

    constructor(host: Host, listener: WorkersListener) {
        this.host = host;
        this.listener = listener;
    }

    get isGone(): boolean {
        return this.members.length + this.stopping.size === 0;
    }

    growTo(size: number): void {
        while (this.members.length < size && !this.startError) {
            const worker: Worker = new Worker(this.host, this.failures, task => this.listener.timedOut(worker, task));
            try {
                worker.process = this.host.start(this.listener.eventsFor(worker));
                worker.state = worker.process.isReady ? 'ready' : 'starting';
                this.members.push(worker);
            } catch (error) {
                this.giveUp(error);
            }
        }
    }

    /** Lets workers go, those still starting first. A busy one stays. */
    shrinkTo(size: number): void {
        while (this.members.length > size) {
            const worker = this.members.find(({state}) => state === 'starting') ?? this.members.find(({isIdle}) => isIdle);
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
        for (const worker of this.members.filter(({isIdle}) => isIdle)) {
            const left = worker.idleSince + IDLE_MS - this.host.now();
            if (left <= 0)
                this.dismiss(worker);
            else
                next = Math.min(next, left);
        }
        if (next < Infinity) {
            this.idleTimer = this.host.after(next, () => {
                this.idleTimer = null;
                this.listener.wake();
            });
        }
    }

    /** New work earns one more attempt to start a worker. */
    allowRetry(): void {
        if (this.startError && (this.members.length === 0 || this.host.now() - this.gaveUpAt > RETRY_MS))
            this.startError = null;
    }

    /** A worker has finished its first task, so starting them works. */
    proved(worker: Worker): void {
        if (worker.failures >= this.failures)
            this.failures = 0;
    }

    exited(worker: Worker, how: string, startedTask: boolean): void {
        if (this.stopping.delete(worker))
            return;

        this.members.splice(this.members.indexOf(worker), 1);
        const lasted = worker.process.isReady && this.host.now() - worker.startedAt > SETTLED_MS;
        const worked = lasted || worker.proven || startedTask || worker.state === 'leaving';
        // Workers that were started together and fail together count as one attempt.
        this.failures = worked ? 0 : Math.max(this.failures, worker.failures + (worker.process.wasKilled ? 1 : FAILURE_WEIGHT));
        if (worked)
            this.startError = null;
        else if (this.failures >= MAX_FAILURES)
            this.giveUp(this.host.startError(how));
    }

    /** Kills what is left, and stops the timer. */
    destroy(): void {
        for (const worker of [...this.members.splice(0), ...this.stopping])
            worker.process.destroy();
        this.stopping.clear();
        this.idleTimer?.stop();
    }

    private giveUp(error: unknown): void {
        this.startError = error;
        this.gaveUpAt = this.host.now();
    }

    private dismiss(worker: Worker): void {
        this.members.splice(this.members.indexOf(worker), 1);
        if (worker.state === 'ready' && this.host.release(worker.process))
            return;
        worker.state = 'leaving';
        this.stopping.add(worker);
        worker.process.stop();
    }
}
