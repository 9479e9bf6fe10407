import type {Process} from '../process/ports.js';
import type {Services, Timer} from './services.js';
import type {Task} from './task.js';

/** One worker, as far as the host has heard. */
export class Worker {
    process!: Process;
    state: 'starting' | 'ready' | 'leaving' | 'killed' = 'starting';
    task: Task | null = null;
    idleSince: number;
    /** Whether it has taken a task. */
    isProven = false;
    /** Whether the waiting tasks fail if its `setup` does. */
    reportsSetup = true;
    readonly startedAt: number;
    /** The pool's count of failed starts when this one began. */
    readonly failures: number;

    private readonly services: Services;
    private timer: Timer | null = null;

    constructor(services: Services, failures: number) {
        this.services = services;
        this.failures = failures;
        this.startedAt = this.idleSince = services.now();
    }

    get isIdle(): boolean {
        return this.state === 'ready' && !this.task;
    }

    /** Calls back if its task is still running after this long. */
    setTimer(ms: number, callback: () => void): void {
        this.timer = this.services.after(ms, callback);
    }

    /** Returns the task that it had. */
    clear(): Task | null {
        const {task} = this;
        this.timer?.stop();
        this.task = this.timer = null;
        return task;
    }
}
