import Gio from 'gi://Gio';

import {cancelledError, ioError, WorkerError, workerError} from '../common/errors.js';
import {Flag} from '../channel/messages.js';
import {Changes} from './changes.js';
import {Crew} from './workers.js';
import type {Ending, Job} from './task.js';
import type {Lane} from './worker.js';
import type {Host, WorkerEvents} from './ports.js';
import {JobQueue} from './queue.js';
import type {Compare} from './queue.js';

export interface Limits {
    workers: number;
    queued: number;
    /** Keep `workers` running, instead of starting them on demand and letting idle ones go. */
    exclusive: boolean;
}

/** Decides which job runs next, and where. It serves both WorkerThread and ThreadPool. */
export class Scheduler {
    /** Only 'open' accepts jobs. 'draining' still runs the waiting ones, and 'stopping' drops them. */
    state: 'open' | 'draining' | 'stopping' | 'closed' = 'open';

    private readonly host: Host;
    private readonly limits: Limits;
    private readonly queue = new JobQueue();
    private readonly crew: Crew;
    private readonly changes = new Changes(() => this.balance(), () => this.host.changed());
    private dropError: unknown = null;
    private serial = 0;
    private promotions = 0;

    constructor(host: Host, limits: Limits) {
        this.host = host;
        this.limits = limits;
        this.crew = new Crew(host, {
            eventsFor: lane => this.eventsFor(lane),
            timedOut: (lane, job) => this.timedOut(lane, job),
            wake: () => this.changes.make(() => {}),
        });
    }

    get isBusy(): boolean {
        return this.queue.size > 0 || this.crew.lanes.some(lane => lane.jobs.length > 0);
    }

    /** True while the comparator may be on the stack. */
    get isChanging(): boolean {
        return this.changes.length > 0;
    }

    get workerCount(): number {
        return this.crew.lanes.length;
    }

    countWaiting(): number {
        return this.queue.size + (this.soleLane?.countWaiting() ?? 0);
    }

    /** Throws CLOSED or BUSY if a job would be refused now. */
    checkRoom(): void {
        if (this.state !== 'open')
            throw ioError(Gio.IOErrorEnum.CLOSED, 'No task is accepted after shutdown_async(), free() or destroy()');

        const room = this.limits.queued - this.changes.length;
        if (this.queue.size + (this.soleLane?.ahead ?? 0) >= room && this.countWaiting() >= room)
            throw ioError(Gio.IOErrorEnum.BUSY, `${this.limits.queued} tasks are waiting already, which is max_queued`);
    }

    /** Accepts the job, or throws CLOSED, BUSY or SPAWN_FAILED. */
    submit(job: Job): void {
        this.checkRoom();
        this.crew.allowRetry();
        if (this.workerCount === 0 && this.limits.workers > 0) {
            this.crew.growTo(1);
            if (this.workerCount === 0)
                throw this.crew.startError;
        }

        job.serial = ++this.serial;
        this.host.trace?.(`${job.func.name} #${job.serial} is queued at priority ${job.priority}`);
        this.changes.make(() => {
            this.queue.add(job);
            const lane = this.soleLane;
            const last = lane?.ahead ? lane.jobs.at(-1) : undefined;
            if (last && !last.abandoned && this.queue.precedes(job, last))
                this.takeBack();
        });
    }

    /** A GTask-style job still runs, and is told. Any other fails at once. */
    cancel(jobs: Job[]): void {
        this.changes.make(() => {
            if (jobs.some(job => job.position < 0))
                this.takeBack();

            const error = cancelledError();
            for (const job of jobs) {
                job.flags |= Flag.CANCELLED;
                const lane = job.position < 0 ? this.crew.lanes.find(other => other.jobs.at(-1) === job) : undefined;
                if (!(job.flags & Flag.GTASK))
                    this.abandon(job, error);
                if (lane && job.killOnCancel)
                    this.kill(lane);
                else
                    lane?.worker.cancel(job);
            }
        });
    }

    setLimit(workers: number): void {
        this.changes.make(() => {
            this.takeBack();
            this.limits.workers = workers;
            this.crew.allowRetry();
        });
    }

    sortBy(compare: Compare | null): void {
        this.changes.make(() => {
            this.takeBack();
            this.queue.sortBy(compare);
        });
    }

    moveToFront(item: unknown): boolean {
        // Inside the comparator the move has to wait, and this is the best answer there is.
        let found = this.isChanging && this.queue.find(item) !== undefined;
        this.changes.make(() => {
            this.takeBack();
            const job = this.queue.find(item);
            if (job)
                this.queue.promote(job, ++this.promotions);
            found = job !== undefined;
        });
        return found;
    }

    /** Accepts no more jobs, and closes when all have run. */
    drainAndClose(): void {
        if (this.state === 'open')
            this.state = 'draining';
        this.changes.make(() => {});
    }

    /** Drops the waiting jobs with this error, and closes when the running ones have ended. */
    stop(error: unknown): void {
        if (this.state === 'open' || this.state === 'draining') {
            this.state = 'stopping';
            this.dropError = error;
        }
        this.changes.make(() => this.takeBack());
    }

    /** Kills the workers, and fails every job with this error. */
    destroy(error: unknown): void {
        this.state = 'closed';
        this.dropError = error;
        this.changes.make(() => {
            for (const lane of this.crew.lanes) {
                const unstarted = lane.removeLast(lane.worker.takeBack());
                this.failLater(lane.removeLast(Infinity), 'error', error);
                this.failLater(unstarted, 'dropped', error);
            }
            this.crew.destroy();
        });
    }

    /** Brings the workers in line with the limit and the work, and gives idle ones a job. */
    private balance(): void {
        const {crew, queue, limits} = this;
        if (this.dropError)
            this.dropWaiting(this.dropError);

        crew.shrinkTo(limits.workers);
        if (crew.lanes.length < limits.workers) {
            const running = crew.lanes.filter(lane => lane.jobs.length > 0).length;
            const keepAll = limits.exclusive && this.state === 'open';
            crew.growTo(keepAll ? limits.workers : Math.min(limits.workers, running + queue.size));
        }
        if (crew.startError && crew.lanes.length === 0 && limits.workers > 0)
            this.dropWaiting(crew.startError);

        for (const lane of crew.lanes)
            lane.feed(queue, false);

        if (this.state === 'open') {
            if (!limits.exclusive)
                crew.trim();
        } else if (queue.size === 0) {
            crew.shrinkTo(0);
            if (crew.isGone) {
                crew.destroy();
                this.state = 'closed';
            }
        }
    }

    /**
     * The only lane that may hold jobs sent ahead. With several workers, a slow job would hold up
     * those sent behind it while later ones started elsewhere.
     */
    private get soleLane(): Lane | undefined {
        return this.limits.workers === 1 && this.crew.lanes.length === 1 ? this.crew.lanes[0] : undefined;
    }

    private takeBack(): void {
        this.requeue(this.soleLane?.takeBack() ?? []);
    }

    private requeue(jobs: Job[]): void {
        for (const job of jobs.filter(({abandoned}) => !abandoned))
            this.queue.add(job);
    }

    private dropWaiting(error: unknown): void {
        this.failLater(this.queue.clear().sort((a, b) => a.priority - b.priority || a.serial - b.serial), 'dropped', error);
    }

    private failLater(jobs: Job[], ending: Ending, error: unknown): void {
        for (const job of jobs)
            this.host.later(() => job.end(ending, error));
    }

    private abandon(job: Job, error: unknown): void {
        job.abandoned = true;
        this.queue.remove(job);
        this.changes.addEffect(() => job.end('error', error));
    }

    /** Call it after `takeBack`, so that the worker cannot go on to a bystander before it dies. */
    private kill(lane: Lane): void {
        lane.state = 'leaving';
        lane.worker.kill();
    }

    private timedOut(lane: Lane, job: Job): void {
        lane.worker.catchUp(); // The job may have ended in time while the host was busy.
        this.changes.make(() => {
            if (lane.jobs[0] !== job)
                return;
            this.takeBack();
            if (lane.jobs.at(-1) === job) {
                this.abandon(job, ioError(Gio.IOErrorEnum.TIMED_OUT, `${job.func.name} timed out after ${job.timeout} ms`));
                this.kill(lane);
            }
        });
    }

    private eventsFor(lane: Lane): WorkerEvents {
        return {
            ready: () => this.changes.make(() => {
                if (lane.state === 'starting')
                    lane.state = 'ready';
                lane.idleSince = this.host.now();
            }),
            progress: value => lane.jobs[0]?.progress?.(value),
            returned: (outcome, value) => lane.jobs[0]?.settle(outcome, value),
            ended: (outcome, value) => this.changes.make(() => {
                if (!lane.proven)
                    this.crew.proved(lane);
                const job = lane.removeFirst();
                this.host.trace?.(`${job?.func.name} #${job?.serial} has ended`);
                this.changes.addEffect(() => {
                    job?.end(outcome, value);
                    value = null; // See Job.end.
                });
                if (lane === this.soleLane && !this.dropError)
                    lane.feed(this.queue, true);
            }),
            exited: (how, unstarted) => this.changes.make(() => {
                this.requeue(lane.removeLast(unstarted));
                const started = lane.removeLast(Infinity);
                this.crew.exited(lane, how, started.length > 0);
                for (const job of started) {
                    const error = workerError(WorkerError.CRASHED, `The worker ${how} while it ran ${job.func.name}`);
                    this.changes.addEffect(() => job.end('error', error));
                }
            }),
        };
    }
}
