import type {Timer} from '../platform/loop.js';
import type {State} from '../process/life.js';
import type {RemoteWorker} from '../process/remote-worker.js';
import type {Task} from './task.js';

/** What the scheduler has given to one worker. */
export class Worker {
    remote!: RemoteWorker;
    /** The task that the worker has claimed. */
    task: Task | null = null;
    /** This times the worker's task. While the worker is idle, it times the wait for a claim that is due. */
    timer: Timer | null = null;
    /** The tasks that were sent straight to this worker, and that it has not begun. */
    readonly calls: Task[] = [];
    tasksTaken = 0;
    /** When the worker began its task or, if it has none, when it became idle. */
    since: number;
    readonly startedAt: number;
    /** The pool's counts of failed starts and of failed setups, as they were when this worker began. */
    readonly failures: number;
    readonly failedSetups: number;

    constructor(now: number, failures: number, failedSetups: number) {
        this.startedAt = this.since = now;
        this.failures = failures;
        this.failedSetups = failedSetups;
    }

    /** See process/life.ts. */
    get state(): State {
        return this.remote.process.state;
    }

    get isIdle(): boolean {
        return this.state === 'idle' && this.calls.length === 0;
    }

    stopTimer(): void {
        this.timer?.stop();
        this.timer = null;
    }

    /** Leaves the worker without a task, and returns the one that it had. */
    clear(): Task | null {
        const {task} = this;
        this.stopTimer();
        this.task = null;
        return task;
    }
}
