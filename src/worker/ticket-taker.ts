import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {Ticket} from '../channel/messages.js';
import {discard} from '../channel/payload.js';
import type {ReceivedPayload} from '../channel/payload.js';
import {CLAIM_MS, TicketReader} from '../channel/tickets.js';
import {adopt, watchInput} from './worker-connection.js';
import type {WorkerConnection, TaskMessage} from './worker-connection.js';
import {isCollectionDue, collect} from './memory.js';
import {RunningTask} from './running-task.js';

const LINGER_US = 300;
const MAX_LINGER_SKIPS = 63;

/** The worker's end of the shared queue: see channel/tickets.ts. */
export class TicketTaker {
    private readonly connection: WorkerConnection;
    private readonly socket: Gio.Socket;
    private readonly reader: TicketReader;
    /** Data that the host has sent ahead, by ticket. */
    private readonly data = new Map<number, ReceivedPayload>();
    private task: RunningTask | null = null;
    private takenAt = 0;
    private mayRun: boolean | null = null;
    private source: GLib.Source | null = null;
    private isWaiting = false;
    private lingerSkips = 0;
    private lingerBackoff = 0;

    constructor(connection: WorkerConnection) {
        this.connection = connection;
        if (connection.queue.failure)
            throw new Error(`The pool's queue did not arrive: ${connection.queue.failure}`);
        this.socket = adopt(connection.queue.fds[0]);
        connection.queue.close();
        this.reader = new TicketReader(this.socket.get_fd(), 1);
        connection.listen(message => this.receive(message));
    }

    /** The next task, if there is one now and nothing else is due. The caller tells the host. */
    takeAtOnce(): RunningTask | null {
        return this.connection.isTurnDue || isCollectionDue() ? null : this.take();
    }

    /** Waits for the next task, and tells the host. Null once we are told to leave. */
    waitForTask(): RunningTask | null {
        const {connection} = this;
        if (isCollectionDue())
            collect();
        if (connection.isTurnDue)
            connection.turn(false);

        let task = this.linger();
        while (!task && connection.inbox.length === 0) {
            this.sleep();
            task = this.takeIfIdle();
        }
        if (!task)
            return null;

        // The ticket that we saw may have gone to another worker, and this one be from after the order to leave.
        connection.poll();
        connection.send(['took', task.ticket]);
        if (connection.inbox.length === 0)
            return task;
        connection.send(['back']);
        return null;
    }

    /** Call it after the host has been told of the task. */
    isConfirmed(): boolean {
        if (Math.abs(Date.now() - this.takenAt) < CLAIM_MS / 2)
            return true;
        this.mayRun = null;
        this.connection.send(['late']);
        this.connection.waitUntil(() => this.mayRun !== null);
        return this.mayRun!;
    }

    close(): void {
        this.connection.listen(null);
        this.source?.destroy();
        this.socket.close();
        this.dropDataBefore(Infinity);
        discard(this.task?.data);
    }

    /** The host believes that we are idle, so it may have told us to leave before it wrote the ticket that we see. */
    private takeIfIdle(): RunningTask | null {
        const isReady = Boolean(this.socket.condition_check(GLib.IOCondition.IN));
        if (isReady)
            this.connection.poll();
        return this.take(isReady && this.connection.inbox.length === 0);
    }

    private take(mayRead: boolean = true): RunningTask | null {
        discard(this.task?.data); // It may have come after its task had failed.
        this.takenAt = Date.now();
        const text = mayRead ? this.reader.take() : null;
        const task = this.task = text ? new RunningTask(this.connection, JSON.parse(text) as Ticket) : null;
        if (this.data.size > 0) {
            // Data follows its ticket, so what we have for an earlier one is for a ticket that has gone.
            this.dropDataBefore(task?.ticket ?? Infinity);
            if (task && this.data.has(task.ticket))
                task.data = this.data.get(task.ticket);
            this.data.delete(task?.ticket ?? 0);
        }
        return task;
    }

    private dropDataBefore(end: number): void {
        for (const [ticket, payload] of this.data) {
            if (ticket >= end)
                return;
            discard(payload);
            this.data.delete(ticket);
        }
    }

    private receive(message: TaskMessage): void {
        if (message[0] === 'confirm')
            this.mayRun = message[1];
        else if (message[1] === this.task?.ticket)
            this.task.receive(message);
        else if (message[0] === 'data')
            this.data.set(message[1], message[2]);
    }

    /**
     * Going to sleep and waking up costs more than a small task, so we stay awake for a moment in case
     * the next one follows. Each time that it does not, we try half as often.
     */
    private linger(): RunningTask | null {
        const lingers = this.lingerSkips-- <= 0, deadline = lingers ? GLib.get_monotonic_time() + LINGER_US : 0;
        let task;
        while (!(task = this.takeIfIdle()) && GLib.get_monotonic_time() < deadline);
        if (lingers)
            this.lingerSkips = this.lingerBackoff = task ? 0 : Math.min(this.lingerBackoff * 2 + 1, MAX_LINGER_SKIPS);
        return task;
    }

    /** The source goes only when it would wake a task's own main loop, which saves making one for each task. */
    private sleep(): void {
        if (!this.source || this.source.is_destroyed())
            this.source = watchInput(this.socket.get_fd(), () => this.isWaiting);
        this.isWaiting = true;
        this.connection.turn(true);
        this.isWaiting = false;
    }
}
