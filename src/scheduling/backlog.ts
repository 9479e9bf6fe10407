import {MAX_TICKETS} from '../shared-queue/ticket.js';
import type {SharedQueue} from '../process/ports.js';
import {TaskHeap} from './task-heap.js';
import type {Task} from './task.js';

/**
 * The tasks that no worker is known to have. The first of them are sent ahead, to the shared queue.
 * As many of those as there are idle workers count as running: `idle` keeps them from being taken back.
 */
export class Backlog {
    /** Those that have not been sent. */
    readonly queue = new TaskHeap();
    /** In order: those that a worker has taken but not yet claimed, and then those in the shared queue. */
    readonly sent: Task[] = [];

    readonly #shared: SharedQueue;
    readonly #onSent: (tasks: Task[]) => void;
    /** How many may be sent. Taking back wastes what was, so then it starts small again; and it follows what fits. */
    #window = MAX_TICKETS;

    constructor(shared: SharedQueue, onSent: (tasks: Task[]) => void) {
        this.#shared = shared;
        this.#onSent = onSent;
    }

    get size(): number {
        return this.queue.size + this.sent.length;
    }

    countWaiting(idle: number): number {
        const beyondIdle = this.sent.length - idle;
        return this.queue.size + (beyondIdle > 0 ? Math.min(this.#shared.length, beyondIdle) : 0);
    }

    /** Whether the task's ticket is still in the shared queue. */
    isUntaken(task: Task): boolean {
        return this.sent.indexOf(task) >= this.sent.length - this.#shared.length;
    }

    add(task: Task, idle: number): void {
        if (this.size === 0)
            this.#window = MAX_TICKETS;
        this.queue.add(task);
        const last = this.sent[this.sent.length - 1];
        if (this.sent.length > idle && !last.abandoned && this.queue.precedes(task, last))
            this.takeBack(idle);
    }

    /** Tops up the shared queue to no more than `most`, in batches if there is plenty. */
    send(workers: number, most: number): void {
        const {queue, sent} = this;
        const window = Math.min(Math.max(this.#window, 2 * workers), MAX_TICKETS, most);
        const room = window - sent.length;
        if (room < Math.min(queue.size, most < Infinity ? 1 : window / 2))
            return;

        const batch = [];
        for (let task; batch.length < room && (task = queue.first); queue.remove(task))
            batch.push(task);
        if (!this.#share(batch))
            this.#window = sent.length;
        else if (queue.size > 0 && most === Infinity)
            this.#window = 2 * window;
    }

    takeBack(idle: number): void {
        if (this.sent.length > idle)
            this.renew(idle);
    }

    /** Like `takeBack`, and the tasks that count as running get new tickets, or none if they were cancelled. */
    renew(idle: number): void {
        const tasks = this.sent.splice(this.sent.length - this.#shared.takeBack()).filter(({abandoned}) => !abandoned);
        this.#window = 0;
        this.requeue(tasks.splice(Math.max(0, idle - this.sent.length)));
        this.#share(tasks);
    }

    revoke(): void {
        this.#shared.revoke();
    }

    /** A worker says that it has this ticket. Nothing, if the ticket has been revoked and its task requeued. */
    claim(ticket: number): Task | undefined {
        const index = this.sent.findIndex(task => task.ticket === ticket);
        return index === 0 ? this.sent.shift() : index > 0 ? this.sent.splice(index, 1)[0] : undefined;
    }

    requeue(tasks: Task[]): void {
        for (const task of tasks) {
            task.ticket = 0;
            if (!task.abandoned)
                this.queue.add(task);
        }
    }

    /** Says whether all of them fitted. */
    #share(tasks: Task[]): boolean {
        const rest = tasks.splice(this.#shared.add(tasks, this.sent[0]));
        this.requeue(rest);
        this.sent.push(...tasks);
        this.#onSent(tasks);
        return rest.length === 0;
    }
}
