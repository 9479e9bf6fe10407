import type {Task} from '../process/task.js';
import type {TicketWriter} from '../shared-queue/ticket-writer.js';
import {MAX_TICKETS} from '../shared-queue/ticket.js';
import type {TaskHeap} from './task-heap.js';

/**
 * The tasks that no worker is known to have. The first of them are sent ahead to the shared queue, so that a worker
 * can go from task to task without waiting for the host.
 *
 * An idle worker takes a sent task at once. So the first `idle` of those count as running, where `idle` is the number
 * of idle workers, and they are not taken back.
 */
export class Backlog {
    /** In order: the tasks that a worker has taken but not yet claimed, and then those in the shared queue. */
    readonly sent: Task[] = [];
    /** Whether a task with a timeout has been added since the backlog was last empty. */
    mayHaveTimed = false;

    /** The tasks that have not been sent. */
    readonly #heap: TaskHeap;
    readonly #shared: TicketWriter;
    readonly #onSent: (tasks: Task[]) => void;
    /**
     * How many tasks may be in `sent`. To take tasks back wastes the work of sending them, so the window then starts
     * small again. It doubles with each batch that fits in the shared queue.
     */
    #window = MAX_TICKETS;

    constructor(shared: TicketWriter, heap: TaskHeap, onSent: (tasks: Task[]) => void) {
        this.#shared = shared;
        this.#heap = heap;
        this.#onSent = onSent;
    }

    get size(): number {
        return this.#heap.size + this.sent.length;
    }

    countWaiting(idle: number): number {
        const beyondIdle = this.sent.length - idle;
        return this.#heap.size + (beyondIdle > 0 ? Math.min(this.#shared.length, beyondIdle) : 0);
    }

    /** Whether the task's ticket is still in the shared queue. */
    isUntaken(task: Task): boolean {
        return this.sent.indexOf(task) >= this.sent.length - this.#shared.length;
    }

    some(test: (task: Task) => boolean): boolean {
        return this.sent.some(test) || this.#heap.some(test);
    }

    /** If the new task has to start before some that have been sent, those are taken back. */
    add(task: Task, idle: number): void {
        if (this.size === 0) {
            this.#window = MAX_TICKETS;
            this.mayHaveTimed = false;
        }
        this.mayHaveTimed ||= task.timeout > 0;
        this.#heap.add(task);
        const last = this.sent[this.sent.length - 1];
        if (this.sent.length > idle && !last.abandoned && this.#heap.precedes(task, last))
            this.takeBack(idle);
    }

    /**
     * Sends tasks until no more than `most` are out. With Infinity it tops the shared queue up, and if many tasks are
     * waiting, it does that only when there is room for a batch of them.
     */
    send(workers: number, most: number): void {
        const heap = this.#heap, {sent} = this;
        const isTopUp = most === Infinity;
        const window = Math.min(Math.max(this.#window, 2 * workers), MAX_TICKETS, most);
        const room = window - sent.length;
        const smallestBatch = Math.min(heap.size, isTopUp ? window / 2 : 1);
        if (room < smallestBatch)
            return;

        const batch = [];
        while (batch.length < room && heap.first) {
            batch.push(heap.first);
            heap.remove(heap.first);
        }
        if (!this.#share(batch))
            this.#window = sent.length;
        else if (heap.size > 0 && isTopUp)
            this.#window = 2 * window;
    }

    /** Moves the tasks that are waiting in the shared queue back to the heap. */
    takeBack(idle: number): void {
        if (this.sent.length > idle)
            this.renew(idle);
    }

    /**
     * Empties the shared queue, whose socket can only be emptied as a whole. The tasks that count as running go
     * straight back in, with new tickets and their present flags. The others return to the heap, and any that were
     * abandoned are dropped.
     */
    renew(idle: number): void {
        const count = this.#shared.takeBack();
        const tasks = this.sent.splice(this.sent.length - count).filter(({abandoned}) => !abandoned);
        // What is left in `sent` has been taken, each task by one of the idle workers.
        const stillIdle = Math.max(0, idle - this.sent.length);
        this.#window = 0; // `send` raises this to two tasks for each worker.
        this.requeue(tasks.splice(stillIdle));
        this.#share(tasks);
    }

    removeUnsent(): Task[] {
        return this.#heap.clear();
    }

    /** Sees that the task does not start. */
    abandon(task: Task): void {
        task.abandoned = true;
        this.#heap.remove(task);
    }

    /** Returns the task of a ticket that a worker has claimed. There is none if the ticket has been revoked. */
    claim(ticket: number): Task | undefined {
        const index = this.sent.findIndex(task => task.ticket === ticket);
        if (index === 0)
            return this.sent.shift(); // This is the usual case, and is faster than a splice.
        return index > 0 ? this.sent.splice(index, 1)[0] : undefined;
    }

    /** Puts tasks whose tickets no longer count back in the heap. */
    requeue(tasks: Task[]): void {
        for (const task of tasks) {
            task.ticket = 0;
            this.mayHaveTimed ||= task.timeout > 0;
            if (!task.abandoned)
                this.#heap.add(task);
        }
    }

    /** Puts the tasks in the shared queue, and says whether all of them fitted. */
    #share(tasks: Task[]): boolean {
        const rest = tasks.splice(this.#shared.add(tasks, this.sent[0]));
        this.requeue(rest);
        this.sent.push(...tasks);
        this.#onSent(tasks);
        return rest.length === 0;
    }
}
