import GLib from 'gi://GLib';

import {RingReader} from '../shared-queue/ring-reader.js';
import {readTicket, TicketReader} from '../shared-queue/ticket.js';
import type {TicketFields} from '../shared-queue/ticket.js';
import {collect, isCollectionDue} from './garbage.js';
import type {Inbox} from './inbox.js';
import {makeLinger} from './linger.js';
import {RunningTask} from './running-task.js';
import {adopt, connection, watchInput} from './worker-connection.js';

/** A ticket that we have taken, with its task, and a copy of the task's data if that was in the ring. */
interface Taken {
    ticket: TicketFields;
    task: RunningTask;
    bytes?: Uint8Array;
}

export interface TaskSource {
    takeAtOnce(): RunningTask | null;
    waitForTask(): RunningTask | null;
    mayStart(task: RunningTask): boolean;
    close(): void;
}

/**
 * Gives the worker its tasks, from the shared queue (see shared-queue/ticket.ts). There are three steps: we take a
 * ticket, we claim it in a message to the host, and `mayStart` checks that it has not been revoked. In this order,
 * either the host reads the claim before it gives the task to another worker, or we see the revocation.
 */
export function openTaskSource(inbox: Inbox): TaskSource {
    const {queue, slots} = inbox;
    if (queue.failure)
        throw new Error(`The pool's queue did not arrive: ${queue.failure}`);
    const [socketFd, ringFd] = queue.fds;
    const socket = adopt(socketFd);
    const reader = new TicketReader(socket.get_fd(), 1);
    const ring = new RingReader(ringFd);
    queue.close();

    /** The ticket that we hold. To claim it, we may have to wait for calls, or for its function's definition. */
    let held: Taken | null = null;
    let callsBegun = inbox.info.calls;
    let source: GLib.Source | null = null;
    let isWaiting = false;
    const linger = makeLinger(find);

    /** Returns the next ticket's task, if there is one now and nothing else is due. The caller has to claim it. */
    function takeAtOnce(): RunningTask | null {
        if (held || isCallDue() || connection.mustLeave || connection.isTurnDue || isCollectionDue())
            return null;
        take(reader.take());
        return readyTask();
    }

    /** Waits for the next task or call, and claims it. Returns null once we are told to leave. */
    function waitForTask(): RunningTask | null {
        if (isCollectionDue())
            collect();
        if (connection.isTurnDue)
            connection.turn(false);

        for (let isFound = linger(); !connection.mustLeave; isFound = find()) {
            if (!isFound) {
                sleep();
                continue;
            }
            // The host may have told us to leave before it wrote the ticket that we have taken, so we look once more.
            connection.dieWithHost();
            connection.poll();
            const task = connection.mustLeave ? null : beginCall() ?? readyTask();
            if (task) {
                connection.send(['took', task.ticket]);
                return task;
            }
            connection.becomeIdle();
        }
        return null;
    }

    /** Call it once the task has been claimed. With false, its ticket was revoked, and it has to be given back. */
    function mayStart(task: RunningTask): boolean {
        if (task !== held?.task)
            return true;

        const {ticket: {epoch, place}, bytes} = held;
        held = null;
        if (!ring.hasEpoch(epoch) && !ask())
            return false;
        if (place) {
            const [form] = place;
            task.data = ring.read(form, bytes!);
        }
        return true;
    }

    /** Takes no more tickets, and gives back one that it holds. */
    function close(): void {
        if (held) {
            connection.send(['took', held.task.ticket]);
            connection.send(['back']);
        }
        source?.destroy();
        socket.close();
    }

    /**
     * Asks whether the host read our claim before it revoked the ticket. If it did, we have to run the task, since to
     * give it back would let later tasks start first.
     */
    function ask(): boolean {
        inbox.answer = 'awaited';
        connection.send(['ask']);
        connection.waitForHost(() => inbox.answer !== 'awaited');
        return (inbox.answer as string) === 'start';
    }

    function take(text: string | null): void {
        if (!text)
            return inbox.setTask(null);

        const ticket = readTicket(text);
        const task = new RunningTask(ticket.heading, ticket.data);
        held = {ticket, task, bytes: ticket.place && ring.copy(ticket.place)};
        inbox.setTask(task);
    }

    /** Whether the ticket that we hold was written after a call that we have not begun. */
    function owesCall(): boolean {
        return held !== null && held.ticket.calls > callsBegun;
    }

    function isCallDue(): boolean {
        return slots.calls?.isDue(owesCall()) ?? false;
    }

    function readyTask(): RunningTask | null {
        return held?.task.definition && !owesCall() ? held.task : null;
    }

    function beginCall(): RunningTask | null {
        if (!isCallDue())
            return null;
        callsBegun++;
        return slots.calls!.begin();
    }

    /** Takes a ticket if there is one, and says whether there is a task or a call to begin. */
    function find(): boolean {
        if (held) {
            connection.poll();
        } else if (!isCallDue()) {
            // The host believes that we are idle, so it may have told us to leave before it wrote this ticket.
            const isReady = Boolean(socket.condition_check(GLib.IOCondition.IN));
            if (isReady)
                connection.poll();
            if (!connection.mustLeave && !isCallDue())
                take(isReady ? reader.take() : null);
        }
        return isCallDue() || readyTask() !== null;
    }

    /**
     * Runs the main loop until something happens, such as a new ticket. The source for that is kept from task to task,
     * and is removed only if it fires while a task runs a main loop of its own.
     */
    function sleep(): void {
        isWaiting = !held;
        if (isWaiting && (!source || source.is_destroyed()))
            source = watchInput(socket.get_fd(), () => isWaiting);
        connection.turn(true);
        isWaiting = false;
    }

    return {takeAtOnce, waitForTask, mayStart, close};
}
