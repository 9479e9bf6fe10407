import type {Timer} from '../platform/loop.js';
import type {State} from '../process/life.js';
import type {RemoteWorker} from '../process/remote-worker.js';
import type {Task} from '../process/task.js';

/** What the scheduler has given to one worker. worker-events.ts keeps it up to date. */
export class Worker {
    readonly remote: RemoteWorker;
    /** The task that the worker has claimed. */
    task: Task | null = null;
    /** The calls that the worker has been sent, and has not claimed. See calls.ts. */
    readonly calls: Task[] = [];
    /** A worker has one deadline at a time. See timeouts.ts. */
    timer: Timer | null = null;
    hasTakenTask = false;
    /** When the worker began its task or, if it has none, when it became idle. */
    since: number;
    readonly startedAt: number;
    /** The pool's score of failed starts and its count of failed setups, as they were when this worker began. */
    readonly score: number;
    readonly failedSetups: number;

    /** Throws what `start` throws. */
    constructor(now: number, score: number, failedSetups: number, start: (worker: Worker) => RemoteWorker) {
        this.startedAt = this.since = now;
        this.score = score;
        this.failedSetups = failedSetups;
        this.remote = start(this);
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
