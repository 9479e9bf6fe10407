import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {Place, Ticket} from '../channel/messages.js';
import type {ReceivedPayload} from '../channel/payload.js';
import {TicketReader} from '../shared-queue/ticket.js';
import type {Inbox} from './inbox.js';
import {collect, isCollectionDue} from './garbage.js';
import {RingReader} from '../shared-queue/ring-reader.js';
import {RunningTask} from './running-task.js';
import {adopt, watchInput} from './worker-connection.js';
import type {WorkerConnection} from './worker-connection.js';

const LINGER_US = 300;
const MAX_LINGER_SKIPS = 63;

/** A ticket that we have taken, with a copy of its data if that was in the queue's file. */
interface Taken {
    task: RunningTask;
    epoch: number;
    calls: number;
    form: number;
    bytes: Uint8Array | null;
}

/**
 * The worker's end of the shared queue: see shared-queue/ticket.ts. It takes a ticket, the caller claims it, and
 * then `mayStart` looks at the epoch. So the host gets the claim before it revokes the ticket, or we see that it has.
 */
export class TaskSource {
    readonly #connection: WorkerConnection;
    readonly #inbox: Inbox;
    readonly #socket: Gio.Socket;
    readonly #reader: TicketReader;
    readonly #file: RingReader;
    /** Until it is claimed. That has to wait for the calls that come before it, and for its function's definition. */
    #held: Taken | null = null;
    #callsBegun: number;
    #source: GLib.Source | null = null;
    #isWaiting = false;
    #lingerSkips = 0;
    #lingerBackoff = 0;

    constructor(connection: WorkerConnection, inbox: Inbox) {
        const {queue} = inbox;
        if (queue.failure)
            throw new Error(`The pool's queue did not arrive: ${queue.failure}`);
        this.#connection = connection;
        this.#inbox = inbox;
        this.#callsBegun = inbox.info.calls;
        this.#socket = adopt(queue.fds[0]);
        this.#reader = new TicketReader(this.#socket.get_fd(), 1);
        this.#file = new RingReader(queue.fds[1]);
        queue.close();
    }

    /** The next ticket's task, if there is one now and nothing else is due. The caller claims it. */
    takeAtOnce(): RunningTask | null {
        const connection = this.#connection;
        if (this.#held || this.#isCallDue || connection.mustLeave || connection.isTurnDue || isCollectionDue())
            return null;
        this.#take(this.#reader.take());
        return this.#readyTask();
    }

    /** Waits for the next task or call, and claims it. Null once we are told to leave. */
    waitForTask(): RunningTask | null {
        const connection = this.#connection, inbox = this.#inbox;
        if (isCollectionDue())
            collect();
        if (connection.isTurnDue)
            connection.turn(false);

        for (let isFound = this.#linger(); !connection.mustLeave; isFound = this.#find()) {
            if (!isFound) {
                this.#sleep();
                continue;
            }
            // The ticket that we saw may have gone to another worker, and ours be from after the order to leave.
            connection.dieWithHost();
            connection.poll();
            const task = connection.mustLeave ? null : this.#beginCall() ?? this.#readyTask();
            if (task) {
                connection.send(['took', task.ticket]);
                return task;
            }
            if (inbox.info.teardown !== null)
                connection.outliveHost();
        }
        return null;
    }

    /** Call it once the task has been claimed. */
    mayStart(task: RunningTask): boolean {
        if (task !== this.#held?.task)
            return true;

        const {epoch, form, bytes} = this.#held;
        this.#held = null;
        if (!this.#file.hasEpoch(epoch) && !this.#ask())
            return false;
        if (bytes)
            task.data = this.#file.read(form, bytes);
        return true;
    }

    /** Takes no more tickets, and gives back one that it holds. */
    close(): void {
        if (this.#held) {
            this.#connection.send(['took', this.#held.task.ticket]);
            this.#connection.send(['back']);
        }
        this.#source?.destroy();
        this.#socket.close();
    }

    /** To give back a task that the host has left with us would let later ones overtake it. */
    #ask(): boolean {
        const inbox = this.#inbox;
        inbox.answer = null;
        this.#connection.send(['ask']);
        this.#connection.waitForHost(() => inbox.answer !== null);
        return inbox.answer!;
    }

    #take(text: string | null): void {
        if (!text)
            return this.#inbox.setTask(null);

        const ticket = JSON.parse(text) as Ticket, data = ticket[7];
        const bytes = typeof data === 'number' ? this.#file.copy(ticket.slice(7) as Place) : null;
        const task = new RunningTask(this.#connection, ticket, bytes ? undefined : data as ReceivedPayload);
        this.#held = {task, epoch: ticket[5], calls: ticket[6], form: data as number, bytes};
        this.#inbox.setTask(task);
    }

    get #owesCall(): boolean {
        return this.#held !== null && this.#held.calls > this.#callsBegun;
    }

    get #isCallDue(): boolean {
        return this.#inbox.calls.length > 0 && (this.#owesCall || !this.#inbox.isClosing);
    }

    #readyTask(): RunningTask | null {
        return this.#held?.task.definition && !this.#owesCall ? this.#held.task : null;
    }

    #beginCall(): RunningTask | null {
        if (!this.#isCallDue)
            return null;
        const [, ...call] = this.#inbox.calls.shift()!;
        this.#callsBegun++;
        this.#inbox.dropDataBefore(0);
        return new RunningTask(this.#connection, call, call[5]);
    }

    /** Says whether there is something to begin. */
    #find(): boolean {
        const connection = this.#connection;
        if (this.#held) {
            connection.poll();
        } else if (!this.#isCallDue) {
            // The host believes that we are idle, so it may have told us to leave before it wrote this ticket.
            const isReady = Boolean(this.#socket.condition_check(GLib.IOCondition.IN));
            if (isReady)
                connection.poll();
            if (!connection.mustLeave && !this.#isCallDue)
                this.#take(isReady ? this.#reader.take() : null);
        }
        return this.#isCallDue || this.#readyTask() !== null;
    }

    /**
     * Going to sleep and waking up costs more than a small task, so we stay awake for a moment in case
     * the next one follows. Each time that it does not, we try half as often.
     */
    #linger(): boolean {
        if (this.#lingerSkips-- > 0)
            return this.#find();

        const deadline = GLib.get_monotonic_time() + LINGER_US;
        let isFound;
        do
            isFound = this.#find();
        while (!isFound && GLib.get_monotonic_time() < deadline);
        this.#lingerBackoff = isFound ? 0 : Math.min(this.#lingerBackoff * 2 + 1, MAX_LINGER_SKIPS);
        this.#lingerSkips = this.#lingerBackoff;
        return isFound;
    }

    /** The source goes only when it would wake a task's own main loop, which saves making one for each task. */
    #sleep(): void {
        this.#isWaiting = !this.#held;
        if (this.#isWaiting && (!this.#source || this.#source.is_destroyed()))
            this.#source = watchInput(this.#socket.get_fd(), () => this.#isWaiting);
        this.#connection.turn(true);
        this.#isWaiting = false;
    }
}
