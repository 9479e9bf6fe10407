import type Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import {isCall} from '../channel/messages.js';
import {watchInput} from '../platform/worker-loop.js';
import {RingReader} from '../shared-queue/ring-reader.js';
import {readTicket, TicketReader} from '../shared-queue/ticket.js';
import {collectIfDue, isCollectionDue} from './garbage.js';
import type {Inbox} from './inbox.js';
import {makeLinger} from './linger.js';
import {RunningTask} from './running-task.js';
import {adopt, connection} from './worker-connection.js';

/** A ticket that we have taken, and whose task has not started. */
interface Taken {
    task: RunningTask;
    epoch: number;
    /** Whether the ticket was written after a notice that came just as we took it. */
    isEarly: boolean;
    /** A copy of the task's data, if that was in the ring. */
    copy?: {form: number; bytes: Uint8Array};
}

/**
 * Gives the worker its tasks: first its calls (see scheduling/workers.ts), and then those of the shared queue (see
 * shared-queue/ticket.ts). For those there are three steps: we take a ticket, we claim it in a message to the host, and
 * `mayStart` checks that it has not been revoked. In this order, either the host reads the claim before it gives the
 * task to another worker, or we see the revocation.
 */
export class TaskSource {
    readonly #inbox: Inbox;
    readonly #socket: Gio.Socket;
    readonly #reader: TicketReader;
    readonly #ring: RingReader;
    readonly #linger = makeLinger(() => this.#find());
    /** To claim this ticket, we may have to wait for its function's definition. */
    #held: Taken | null = null;
    #source: GLib.Source | null = null;
    #isWaiting = false;

    constructor(inbox: Inbox) {
        const [socketFd, ringFd] = inbox.queue.fds;
        this.#inbox = inbox;
        this.#socket = adopt(socketFd);
        this.#reader = new TicketReader(this.#socket.get_fd(), 1);
        this.#ring = new RingReader(ringFd);
        inbox.queue.close();
    }

    /** Returns the next ticket's task, if there is one now and nothing else is due. The caller has to claim it. */
    takeAtOnce(): RunningTask | null {
        if (connection.isTurnDue || isCollectionDue() || !this.#mayTake())
            return null;
        this.#take(this.#reader.take());
        return this.#held && !this.#held.isEarly && this.#isDefined(this.#held) ? this.#held.task : null;
    }

    /** Waits for the next call or task, and claims it. Returns null once we are told to leave. */
    waitForTask(): RunningTask | null {
        collectIfDue();
        if (connection.isTurnDue)
            connection.turn(false);

        for (let isFound = this.#linger(); !connection.mustLeave; isFound = this.#find()) {
            if (!isFound) {
                this.#sleep();
            } else if (this.#held?.isEarly) {
                this.#giveBack();
                this.#ask(); // Later tickets must be out of the queue before we take another.
            } else {
                // The host may have told us to leave before it wrote the ticket that we have taken.
                connection.dieWithHost();
                connection.read();
                if (connection.mustLeave)
                    break;
                const task = this.#held?.task ?? new RunningTask(this.#inbox, this.#inbox.calls[0]);
                connection.send(['took', task.ticket]);
                return task;
            }
        }
        connection.becomeIdle();
        return null;
    }

    /** Call it once the task has been claimed. With false, its ticket was revoked, and it has to be given back. */
    mayStart(task: RunningTask): boolean {
        if (!this.#held)
            return true;

        const {epoch, copy} = this.#held;
        this.#held = null;
        // If the host read our claim in time, we have to run the task. To give it back would let later ones go first.
        if (!this.#ring.hasEpoch(epoch) && !this.#ask())
            return false;
        if (copy)
            task.data = this.#ring.read(copy.form, copy.bytes);
        return true;
    }

    /** Takes no more tickets, and gives back one that it holds. */
    close(): void {
        this.#giveBack();
        this.#source?.destroy();
        this.#socket.close();
    }

    /** Asks the host whether we have a task. The answer also shows that it has handled all that we have sent. */
    #ask(): boolean {
        this.#inbox.answer = null;
        connection.send(['ask']);
        return connection.waitForHost(() => this.#inbox.answer ?? connection.mustExit) === 'start';
    }

    #giveBack(): void {
        if (!this.#held)
            return;
        connection.send(['took', this.#held.task.ticket]);
        connection.send(['back']);
        this.#held = null;
    }

    #mayTake(): boolean {
        const {calls, notices} = this.#inbox;
        return !this.#held && calls.length === 0 && !connection.mustLeave && this.#ring.hasNotices(notices);
    }

    /** Holds this ticket or, with null, notes that the queue is empty. */
    #take(text: string | null): void {
        const inbox = this.#inbox;
        inbox.task = null;
        if (text) {
            const {heading, epoch, notices, data, place} = readTicket(text);
            const task = inbox.task = new RunningTask(inbox, heading, data);
            const copy = place && {form: place[0], bytes: this.#ring.copy(place)};
            this.#held = {task, epoch, isEarly: notices > inbox.notices, copy};
        }

        // Data is sent after its ticket is in the queue. So what we hold for an earlier ticket went to another worker.
        // If the queue is empty, that is so for every ticket.
        for (const ticket of inbox.data.size > 0 ? inbox.data.keys() : []) {
            if (!isCall({ticket}) && ticket < (inbox.task?.ticket ?? Infinity)) {
                inbox.dropData(ticket);
                connection.send(['dropped', ticket]);
            }
        }
    }

    #isDefined({task}: Taken): boolean {
        return task.func < this.#inbox.definitions.length;
    }

    /** Takes a ticket if we may and there is one. Says whether there is a task or a call to deal with. */
    #find(): boolean {
        if (!this.#mayTake()) {
            connection.read();
        } else if (this.#socket.get_available_bytes() <= 0) {
            this.#take(null);
        } else {
            // The host believes that we are idle, so it may have told us to leave before it wrote this ticket.
            connection.read();
            if (this.#mayTake())
                this.#take(this.#reader.take());
        }
        return this.#held ? this.#isDefined(this.#held) : this.#inbox.calls.length > 0;
    }

    /**
     * Runs the main loop until something happens, such as a new ticket. The source for that is kept from task to task,
     * and is removed only if it fires while we are not waiting for a ticket.
     */
    #sleep(): void {
        this.#isWaiting = this.#mayTake();
        if (this.#isWaiting && (!this.#source || this.#source.is_destroyed()))
            this.#source = watchInput(this.#socket.get_fd(), () => this.#isWaiting);
        connection.turn(true);
        this.#isWaiting = false;
    }
}
