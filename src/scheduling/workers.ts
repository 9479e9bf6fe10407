import {Lane} from './worker.js';
import type {Job} from './task.js';
import type {Host, Timer, WorkerEvents} from './ports.js';

/** A shared pool gives up a worker that has been idle for this long. */
const IDLE_MS = 500;

/**
 * After three failed starts in a row, no more workers are started until new work asks for one. A
 * worker that somebody killed says less about the next one, so it takes twelve of those.
 */
const MAX_STRIKES = 12;
const STRIKES_PER_FAILURE = 4;

/** A worker that exits sooner than this, having done nothing, failed to start. */
const SETTLED_MS = 1000;

/** A pool that has some workers waits this long before it tries again for more. */
const RETRY_MS = 5000;

export interface CrewListener {
    eventsFor(lane: Lane): WorkerEvents;
    timedOut(lane: Lane, job: Job): void;
    /** Time has passed, and `trim` may have work to do. */
    wake(): void;
}

/** A pool's workers: how many there are, and when they come and go. */
export class Crew {
    /** The workers that count towards the limit. */
    readonly lanes: Lane[] = [];
    /** Why no more workers are being started. */
    startError: unknown = null;

    private readonly host: Host;
    private readonly listener: CrewListener;
    private readonly stopping = new Set<Lane>();
    private strikes = 0;
    private gaveUpAt = 0;
    private idleTimer: Timer | null = null;

    constructor(host: Host, listener: CrewListener) {
        this.host = host;
        this.listener = listener;
    }

    get isGone(): boolean {
        return this.lanes.length + this.stopping.size === 0;
    }

    growTo(size: number): void {
        while (this.lanes.length < size && !this.startError) {
            const lane: Lane = new Lane(this.host, this.strikes, job => this.listener.timedOut(lane, job));
            try {
                lane.worker = this.host.hire(this.listener.eventsFor(lane));
                lane.state = lane.worker.isReady ? 'ready' : 'starting';
                this.lanes.push(lane);
            } catch (error) {
                this.giveUp(error);
            }
        }
    }

    /** Lets workers go, those still starting first. A busy one stays. */
    shrinkTo(size: number): void {
        while (this.lanes.length > size) {
            const lane = this.lanes.find(({state}) => state === 'starting') ?? this.lanes.find(({isIdle}) => isIdle);
            if (!lane)
                return;
            this.dismiss(lane);
        }
    }

    /** Lets go of workers that have been idle for too long. One timer serves them all, and only while one is idle. */
    trim(): void {
        if (this.idleTimer)
            return;

        let next = Infinity;
        for (const lane of this.lanes.filter(({isIdle}) => isIdle)) {
            const left = lane.idleSince + IDLE_MS - this.host.now();
            if (left <= 0)
                this.dismiss(lane);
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
        if (this.startError && (this.lanes.length === 0 || this.host.now() - this.gaveUpAt > RETRY_MS))
            this.startError = null;
    }

    /** A worker has finished its first job, so starting them works. */
    proved(lane: Lane): void {
        if (lane.strikes >= this.strikes)
            this.strikes = 0;
    }

    exited(lane: Lane, how: string, startedJob: boolean): void {
        if (this.stopping.delete(lane))
            return;

        this.lanes.splice(this.lanes.indexOf(lane), 1);
        const lasted = lane.worker.isReady && this.host.now() - lane.hiredAt > SETTLED_MS;
        const worked = lasted || lane.proven || startedJob || lane.state === 'leaving';
        // Workers that were started together and fail together count as one attempt.
        this.strikes = worked ? 0 : Math.max(this.strikes, lane.strikes + (lane.worker.wasKilled ? 1 : STRIKES_PER_FAILURE));
        if (worked)
            this.startError = null;
        else if (this.strikes >= MAX_STRIKES)
            this.giveUp(this.host.startError(how));
    }

    /** Kills what is left, and stops the timer. */
    destroy(): void {
        for (const lane of [...this.lanes.splice(0), ...this.stopping])
            lane.worker.destroy();
        this.stopping.clear();
        this.idleTimer?.stop();
    }

    private giveUp(error: unknown): void {
        this.startError = error;
        this.gaveUpAt = this.host.now();
    }

    private dismiss(lane: Lane): void {
        this.lanes.splice(this.lanes.indexOf(lane), 1);
        if (lane.state === 'ready' && this.host.release(lane.worker))
            return;
        lane.state = 'leaving';
        this.stopping.add(lane);
        lane.worker.stop();
    }
}
