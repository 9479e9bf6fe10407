// The host's end of a pool's shared queue, which ticket.ts explains. It gives each task a ticket, and chooses where
// the task's data goes: in the ticket if it fits, or else in the ring, or else in a message of its own.

import type Gio from 'gi://Gio';

import {PayloadFiles} from '../channel/files.js';
import {frame, type Piece} from '../channel/frames.js';
import {Form, type Heading, type Place} from '../channel/messages.js';
import type {Payload} from '../channel/payload.js';
import {sendSome, setSendBuffer, socketPairs, wholeWriteBytes} from '../platform/sockets.js';
import {RingWriter} from './ring-writer.js';
import {MAX_TICKETS, TICKET_BYTES, TicketReader, writeTicket} from './ticket.js';

/**
 * The kernel's overhead counts towards a socket's buffer. This size has room for every ticket, even if each is sent
 * alone.
 */
const BUFFER_BYTES = MAX_TICKETS * 1024;

/** A task, as far as its ticket has to know it. */
export interface Ticketed {
    /** The number that the task's function has in its pool. */
    readonly funcNumber: number;
    readonly priority: number;
    /** The values `[data]`, or for the GTask style `[task_data, source_object, TaskInfo]`. */
    readonly payload: Payload;
    readonly flags: number;
    /** How many loads had failed in the pool when the task was queued. A later task tries a failed load again. */
    readonly failedLoadsWhenQueued: number;
    /** The task's number in the shared queue. It gets a new one each time that it is put there. */
    ticket: number;
    /** Where the free part of the ring began when the task got its ticket. */
    offset: number;
    /** Whether the task's data needs a 'data' message, since it is neither in its ticket nor in the ring. */
    needsData: boolean;
}

export function headingOf({ticket, funcNumber, priority, flags, failedLoadsWhenQueued}: Ticketed): Heading {
    return [ticket, funcNumber, priority, flags, failedLoadsWhenQueued];
}

/** What exists from the first worker's start until the pool closes. */
interface Opened {
    writingEnd: Gio.Socket;
    readingEnd: Gio.Socket;
    reader: TicketReader;
    ring: RingWriter;
}

/** A ticket whose data goes in the ring cannot be written yet, because it has to say where its batch ends. */
interface Unfinished {
    request: Ticketed;
    form: number;
    length: number;
}

/** The text of a whole ticket, or what is known so far of one that still lacks its place. */
type Draft = string | Unfinished;

export class TicketWriter {
    /** How many notices the pool has given its workers. */
    notices = 0;

    #opened: Opened | null = null;
    #lastTicket = 0;

    /** How many tickets are in the socket. */
    get length(): number {
        return this.#opened ? this.#opened.readingEnd.get_available_bytes() / TICKET_BYTES : 0;
    }

    /** Returns the descriptors of the socket and the file, for workers. Throws if they cannot be made. */
    open(): number[] {
        if (!this.#opened) {
            const ring = new RingWriter();
            try {
                ring.setNotices(this.notices);
                const [[writingEnd, readingEnd]] = socketPairs(1);
                setSendBuffer(writingEnd, BUFFER_BYTES);
                const reader = new TicketReader(readingEnd.get_fd(), MAX_TICKETS);
                this.#opened = {writingEnd, readingEnd, reader, ring};
            } catch (error) {
                ring.close();
                throw error;
            }
        }
        return [this.#opened.readingEnd.get_fd(), this.#opened.ring.fd];
    }

    /** Queues as many of the requests as fit, and says how many. `oldest` is the first that is still unclaimed. */
    add(requests: Ticketed[], oldest: Ticketed | undefined): number {
        if (requests.length === 0 || !this.#opened)
            return 0;

        const {ring, writingEnd} = this.#opened;
        const batch = this.#lastTicket, drafts: Draft[] = [];
        ring.begin(oldest?.offset);
        for (const request of requests) {
            const draft = this.#draft(ring, request);
            if (!draft)
                break;
            drafts.push(draft);
        }

        const isWritten = ring.commit();
        return sendTickets(writingEnd, drafts.map(draft => {
            if (typeof draft === 'string')
                return draft;
            const {request, form, length} = draft;
            const place: Place = [form, request.offset, length, batch, ring.end];
            return isWritten ? this.#textOf(ring, request, place) : this.#withoutData(ring, request);
        }));
    }

    /** Empties the socket in one step, and says how many tickets were in it. They are the last that were added. */
    takeBack(): number {
        let count = 0;
        while (this.#opened?.reader.take())
            count++;
        return count;
    }

    /** Once this has returned, a worker that claims an earlier ticket asks the host before it starts the task. */
    revoke(): void {
        this.#opened?.ring.advanceEpoch();
    }

    /** Once this has returned, no worker takes a ticket until it has read one more notice. */
    countNotice(): void {
        this.notices++;
        this.#opened?.ring.setNotices(this.notices);
    }

    close(): void {
        const {writingEnd, readingEnd, ring} = this.#opened ?? {};
        [writingEnd, readingEnd, ring].forEach(each => each?.close());
        this.#opened = null;
    }

    /** Gives the request its number. Returns null if its data has to wait for room in the ring. */
    #draft(ring: RingWriter, request: Ticketed): Draft | null {
        const {payload} = request;
        request.ticket = ++this.#lastTicket;
        request.offset = ring.end;
        request.needsData = false;
        if (typeof payload === 'string') {
            const text = payload.length < TICKET_BYTES && this.#textOf(ring, request, payload);
            return text || this.#putInRing(ring, request, Form.JSON, [payload]);
        }
        if (payload instanceof PayloadFiles)
            return this.#withoutData(ring, request);
        if (payload.lines.length === 0 && payload.binaries[0] instanceof Uint8Array)
            return this.#putInRing(ring, request, Form.BYTES, payload.binaries);
        return this.#putInRing(ring, request, Form.MESSAGE, frame(['data'], payload));
    }

    #putInRing(ring: RingWriter, request: Ticketed, form: number, pieces: Piece[]): Draft | null {
        if (!ring.canHold(pieces))
            return this.#withoutData(ring, request);
        const length = ring.add(pieces);
        return length > 0 ? {request, form, length} : null;
    }

    /** The ticket for a task whose data will go to its worker in a message. */
    #withoutData(ring: RingWriter, request: Ticketed): string {
        request.needsData = true;
        return this.#textOf(ring, request);
    }

    /** The text is empty if the data does not fit. A place always does. */
    #textOf(ring: RingWriter, request: Ticketed, data?: string | Place): string {
        return writeTicket(headingOf(request), ring.epoch, this.notices, data) ?? '';
    }
}

/** Returns how many of the tickets the socket took. */
function sendTickets(socket: Gio.Socket, tickets: string[]): number {
    // The socket has to take each write whole or not at all, so that no worker can read half a ticket.
    const perWrite = tickets.length > 1 ? Math.floor(wholeWriteBytes(socket) / TICKET_BYTES) : 1;
    for (let sent = 0; sent < tickets.length; sent += perWrite) {
        if (sendSome(socket, tickets.slice(sent, sent + perWrite).join('')) === 0)
            return sent;
    }
    return tickets.length;
}
