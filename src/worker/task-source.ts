import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {RingReader} from '../shared-queue/ring-reader.js';
import {readTicket, TicketReader} from '../shared-queue/ticket.js';
import type {TicketFields} from '../shared-queue/ticket.js';
import {collect, isCollectionDue} from './garbage.js';
import type {Inbox} from './inbox.js';
import {RunningTask} from './running-task.js';
import {adopt, watchInput} from './worker-connection.js';
import type {WorkerConnection} from './worker-connection.js';

/** See `#linger`. */
const LINGER_US = 300;
const MAX_LINGER_SKIPS = 63;

/** A ticket that we have taken, with its task, and a copy of the task's data if that was in the ring. */
interface Taken {
    ticket: TicketFields;
    task: RunningTask;
    bytes?: Uint8Array;
}

/**
 * Gives the worker its tasks, from the shared queue (see shared-queue/ticket.ts). There are three steps: we take a
 * ticket, we claim it in a message to the host, and `mayStart` checks that it has not been revoked. In this order,
 * either the host reads the claim before it gives the task to another worker, or we see the revocation.
 */
export class TaskSource {
    readonly #connection: WorkerConnection;
    readonly #inbox: Inbox;
    readonly #socket: Gio.Socket;
    readonly #reader: TicketReader;
    readonly #ring: RingReader;
    /** The ticket that we hold. To claim it, we may have to wait for calls, or for its function's definition. */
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
        this.#ring = new RingReader(queue.fds[1]);
        queue.close();
    }

    /** Returns the next ticket's task, if there is one now and nothing else is due. The caller has to claim it. */
    takeAtOnce(): RunningTask | null {
        const connection = this.#connection;
        if (this.#held || this.#isCallDue || connection.mustLeave || connection.isTurnDue || isCollectionDue())
            return null;
        this.#take(this.#reader.take());
        return this.#readyTask();
    }

    /** Waits for the next task or call, and claims it. Returns null once we are told to leave. */
    waitForTask(): RunningTask | null {
        const connection = this.#connection;
        if (isCollectionDue())
            collect();
        if (connection.isTurnDue)
            connection.turn(false);

        for (let isFound = this.#linger(); !connection.mustLeave; isFound = this.#find()) {
            if (!isFound) {
                this.#sleep();
                continue;
            }
            // The host may have told us to leave before it wrote the ticket that we have taken, so we look once more.
            connection.dieWithHost();
            connection.poll();
            const task = connection.mustLeave ? null : this.#beginCall() ?? this.#readyTask();
            if (task) {
                connection.send(['took', task.ticket]);
                return task;
            }
            connection.becomeIdle();
        }
        return null;
    }

    /** Call it once the task has been claimed. With false, its ticket was revoked, and it has to be given back. */
    mayStart(task: RunningTask): boolean {
        if (task !== this.#held?.task)
            return true;

        const {ticket: {epoch, place}, bytes} = this.#held;
        this.#held = null;
        if (!this.#ring.hasEpoch(epoch) && !this.#ask())
            return false;
        if (place) {
            const [form] = place;
            task.data = this.#ring.read(form, bytes!);
        }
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

    /** Asks whether our claim came before the revocation. To give back such a task would let later ones overtake it. */
    #ask(): boolean {
        const inbox = this.#inbox;
        inbox.answer = 'awaited';
        this.#connection.send(['ask']);
        this.#connection.waitForHost(() => inbox.answer !== 'awaited');
        return (inbox.answer as string) === 'start';
    }

    #take(text: string | null): void {
        if (!text)
            return this.#inbox.setTask(null);

        const ticket = readTicket(text);
        const task = new RunningTask(this.#connection, ticket.heading, ticket.data);
        this.#held = {ticket, task, bytes: ticket.place && this.#ring.copy(ticket.place)};
        this.#inbox.setTask(task);
    }

    /** Whether the ticket that we hold was written after a call that we have not begun. */
    get #owesCall(): boolean {
        return this.#held !== null && this.#held.ticket.calls > this.#callsBegun;
    }

    get #isCallDue(): boolean {
        return this.#inbox.slots.calls?.isDue(this.#owesCall) ?? false;
    }

    #readyTask(): RunningTask | null {
        return this.#held?.task.definition && !this.#owesCall ? this.#held.task : null;
    }

    #beginCall(): RunningTask | null {
        if (!this.#isCallDue)
            return null;
        this.#callsBegun++;
        return this.#inbox.slots.calls!.begin();
    }

    /** Takes a ticket if there is one, and says whether there is a task or a call to begin. */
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

    /**
     * Runs the main loop until something happens, such as a new ticket. The source for that is kept from task to task,
     * and is removed only if it fires while a task runs a main loop of its own.
     */
    #sleep(): void {
        this.#isWaiting = !this.#held;
        if (this.#isWaiting && (!this.#source || this.#source.is_destroyed()))
            this.#source = watchInput(this.#socket.get_fd(), () => this.#isWaiting);
        this.#connection.turn(true);
        this.#isWaiting = false;
    }
}
