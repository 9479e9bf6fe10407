import type {Task} from './task.js';
import type {Host, Timer, Process} from './ports.js';
import type {TaskQueue} from './queue.js';

const MAX_WINDOW = 256;
const MIN_WINDOW = 2;

/** With no more than this sent ahead, a cancellation never waits for room in the socket. */
const MAX_WINDOW_CHARS = 32 * 1024;

/**
 * One worker and the tasks that were sent to it, oldest first. A task that is alone here counts as
 * running. When there are several, the worker's tickets tell which have started.
 */
export class Worker {
    process!: Process;
    state: 'starting' | 'ready' | 'leaving' = 'starting';
    readonly tasks: Task[] = [];
    idleSince: number;
    /** Whether it has finished a task. */
    proven = false;
    readonly startedAt: number;
    /** The pool's count of failed starts when this one began. */
    readonly failures: number;

    private readonly host: Host;
    private readonly onTimeout: (task: Task) => void;
    private window = MIN_WINDOW;
    private timed: Task | undefined;
    private timer: Timer | null = null;

    constructor(host: Host, failures: number, onTimeout: (task: Task) => void) {
        this.host = host;
        this.failures = failures;
        this.onTimeout = onTimeout;
        this.startedAt = this.idleSince = host.now();
    }

    get isIdle(): boolean {
        return this.state === 'ready' && this.tasks.length === 0;
    }

    /** The most tasks here that can still be waiting. */
    get ahead(): number {
        return this.tasks.length > 1 ? this.tasks.length : 0;
    }

    countWaiting(): number {
        return this.ahead && this.process.countUnstarted();
    }

    /** Sends one task to an idle worker. With `sendAhead`, it tops up the worker's supply of small ones. */
    feed(queue: TaskQueue, sendAhead: boolean): void {
        const {tasks} = this;
        const room = sendAhead ? this.window : 1;
        if (this.state !== 'ready' || queue.size === 0 || tasks.length > room >> 1)
            return;

        const batch = [];
        let chars = tasks.reduce((sum, task) => sum + inlineLength(task), 0);
        for (let task; tasks.length < room && (task = queue.first);) {
            chars += inlineLength(task);
            if (tasks.length > 0 && chars > MAX_WINDOW_CHARS)
                break;
            queue.remove(task);
            tasks.push(task);
            batch.push(task);
        }
        if (batch.length === 0)
            return;

        if (sendAhead && tasks.length === room)
            this.window = Math.min(room * 2, MAX_WINDOW);
        this.process.send(batch);
        this.timeFirst();
    }

    /** Removes the tasks that are still waiting. The window starts small again, since this wastes what was sent. */
    takeBack(): Task[] {
        if (!this.ahead)
            return [];
        this.window = MIN_WINDOW;
        return this.removeLast(this.process.takeBack());
    }

    removeLast(count: number): Task[] {
        const removed = this.tasks.splice(Math.max(0, this.tasks.length - count));
        this.timeFirst();
        return removed;
    }

    removeFirst(): Task | undefined {
        const task = this.tasks.shift();
        this.proven = true;
        if (this.tasks.length === 0)
            this.idleSince = this.host.now();
        this.timeFirst();
        return task;
    }

    /** A task's clock starts when it is sent to an idle worker, or when the one before it ends. */
    private timeFirst(): void {
        const task = this.tasks[0];
        if (task === this.timed)
            return;

        this.timed = task;
        this.timer?.stop();
        this.timer = task?.timeout ? this.host.after(task.timeout, () => this.onTimeout(task)) : null;
        if (task)
            this.host.trace?.(`${task.func.name} #${task.serial} starts`);
    }
}

function inlineLength(task: Task): number {
    return typeof task.payload === 'string' ? task.payload.length : Infinity;
}
