import type {State} from '../process/life.js';
import type {Process, Timer} from '../process/ports.js';
import type {Task} from './task.js';

/** What the scheduler has given to one worker. Its state is its process's: see process/life.ts. */
export class Worker {
    process!: Process;
    task: Task | null = null;
    /** For its task's timeout or, while it is idle, for that of a task which it ought to claim. */
    timer: Timer | null = null;
    /** The calls of `run_on_each` that it has not begun. */
    readonly calls: Task[] = [];
    tasksTaken = 0;
    /** When it began its task, or last had none. */
    since: number;
    readonly startedAt: number;
    /** The pool's counts of failed starts and setups when this one began. */
    readonly failures: number;
    readonly failedSetups: number;

    constructor(now: number, failures: number, failedSetups: number) {
        this.startedAt = this.since = now;
        this.failures = failures;
        this.failedSetups = failedSetups;
    }

    get state(): State {
        return this.process.state;
    }

    get isIdle(): boolean {
        return this.state === 'idle' && this.calls.length === 0;
    }

    stopTimer(): void {
        this.timer?.stop();
        this.timer = null;
    }

    /** Returns the task that it had. */
    clear(): Task | null {
        const {task} = this;
        this.stopTimer();
        this.task = null;
        return task;
    }
}
