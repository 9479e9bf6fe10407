import type {Job} from './task.js';
import type {Host, Timer, Worker} from './ports.js';
import type {JobQueue} from './queue.js';

const MAX_WINDOW = 256;
const MIN_WINDOW = 2;

/** With no more than this sent ahead, a cancellation never waits for room in the socket. */
const MAX_WINDOW_CHARS = 32 * 1024;

/**
 * One worker and the jobs that were sent to it, oldest first. A job that is alone here counts as
 * running. When there are several, the worker's tickets tell which have started.
 */
export class Lane {
    worker!: Worker;
    state: 'starting' | 'ready' | 'leaving' = 'starting';
    readonly jobs: Job[] = [];
    idleSince: number;
    /** Whether it has finished a job. */
    proven = false;
    readonly hiredAt: number;
    /** The crew's count of failed starts when this one began. */
    readonly strikes: number;

    private readonly host: Host;
    private readonly onTimeout: (job: Job) => void;
    private window = MIN_WINDOW;
    private timed: Job | undefined;
    private timer: Timer | null = null;

    constructor(host: Host, strikes: number, onTimeout: (job: Job) => void) {
        this.host = host;
        this.strikes = strikes;
        this.onTimeout = onTimeout;
        this.hiredAt = this.idleSince = host.now();
    }

    get isIdle(): boolean {
        return this.state === 'ready' && this.jobs.length === 0;
    }

    /** The most jobs here that can still be waiting. */
    get ahead(): number {
        return this.jobs.length > 1 ? this.jobs.length : 0;
    }

    countWaiting(): number {
        return this.ahead && this.worker.countUnstarted();
    }

    /** Sends one job to an idle worker. With `sendAhead`, it tops up the worker's supply of small ones. */
    feed(queue: JobQueue, sendAhead: boolean): void {
        const {jobs} = this;
        const room = sendAhead ? this.window : 1;
        if (this.state !== 'ready' || queue.size === 0 || jobs.length > room >> 1)
            return;

        const batch = [];
        let chars = jobs.reduce((sum, job) => sum + inlineLength(job), 0);
        for (let job; jobs.length < room && (job = queue.first);) {
            chars += inlineLength(job);
            if (jobs.length > 0 && chars > MAX_WINDOW_CHARS)
                break;
            queue.remove(job);
            jobs.push(job);
            batch.push(job);
        }
        if (batch.length === 0)
            return;

        if (sendAhead && jobs.length === room)
            this.window = Math.min(room * 2, MAX_WINDOW);
        this.worker.send(batch);
        this.timeFirst();
    }

    /** Removes the jobs that are still waiting. The window starts small again, since this wastes what was sent. */
    takeBack(): Job[] {
        if (!this.ahead)
            return [];
        this.window = MIN_WINDOW;
        return this.removeLast(this.worker.takeBack());
    }

    removeLast(count: number): Job[] {
        const removed = this.jobs.splice(Math.max(0, this.jobs.length - count));
        this.timeFirst();
        return removed;
    }

    removeFirst(): Job | undefined {
        const job = this.jobs.shift();
        this.proven = true;
        if (this.jobs.length === 0)
            this.idleSince = this.host.now();
        this.timeFirst();
        return job;
    }

    /** A job's clock starts when it is sent to an idle worker, or when the one before it ends. */
    private timeFirst(): void {
        const job = this.jobs[0];
        if (job === this.timed)
            return;

        this.timed = job;
        this.timer?.stop();
        this.timer = job?.timeout ? this.host.after(job.timeout, () => this.onTimeout(job)) : null;
        if (job)
            this.host.trace?.(`${job.func.name} #${job.serial} starts`);
    }
}

function inlineLength(job: Job): number {
    return typeof job.parcel === 'string' ? job.parcel.length : Infinity;
}
