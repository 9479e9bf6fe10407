// The host's end of a pool's shared queue, which ticket.ts explains. It gives each task a ticket, and chooses where
// the task's data goes: in the ticket if it fits, or else in the ring, or else in a message of its own.

import {PayloadFiles} from '../channel/files.js';
import {frame} from '../channel/frames.js';
import type {Piece} from '../channel/frames.js';
import {Form} from '../channel/messages.js';
import type {Heading, Place, Request} from '../channel/messages.js';
import {sendSome, setSendBuffer, socketPairs, wholeWriteBytes} from '../platform/sockets.js';
import type {SocketPair} from '../platform/sockets.js';
import {RingWriter} from './ring-writer.js';
import {MAX_TICKETS, TICKET_BYTES, TicketReader, writeTicket} from './ticket.js';

/**
 * The kernel's overhead counts towards a socket's buffer. This size has room for every ticket, even if each is sent
 * alone.
 */
const BUFFER_BYTES = MAX_TICKETS * 1024;

/** A ticket whose data goes in the ring cannot be written yet, because it has to say where its batch ends. */
interface Unfinished {
    request: Request;
    form: number;
    length: number;
}

/** The text of a whole ticket, or what is known so far of one that still lacks its place. */
type Draft = string | Unfinished;

export class TicketWriter {
    /** How many calls a worker must have begun before it starts a task that is added now. */
    calls = 0;

    /** The writing end, and then the reading end. */
    #sockets: SocketPair | null = null;
    #reader: TicketReader | null = null;
    #ring: RingWriter | null = null;
    #lastTicket = 0;

    /** How many tickets are in the socket. */
    get length(): number {
        const [, readingEnd] = this.#sockets ?? [];
        return readingEnd ? readingEnd.get_available_bytes() / TICKET_BYTES : 0;
    }

    /** Returns the descriptors of the socket and the file, for workers. Throws if they cannot be made. */
    open(): number[] {
        this.#sockets ??= socketPairs(1)[0];
        const [writingEnd, readingEnd] = this.#sockets;
        if (!this.#reader) {
            setSendBuffer(writingEnd, BUFFER_BYTES);
            this.#reader = new TicketReader(readingEnd.get_fd(), MAX_TICKETS);
        }
        this.#ring ??= new RingWriter();
        return [readingEnd.get_fd(), this.#ring.fd];
    }

    /** Queues as many of the requests as fit, and says how many. `oldest` is the first that is still unclaimed. */
    add(requests: Request[], oldest: Request | undefined): number {
        if (requests.length === 0)
            return 0;

        const ring = this.#ring!, batch = this.#lastTicket, drafts: Draft[] = [];
        ring.begin(oldest?.offset);
        for (const request of requests) {
            const draft = this.#draft(request);
            if (!draft)
                break;
            drafts.push(draft);
        }

        const isWritten = ring.commit();
        return this.#send(drafts.map(draft => {
            if (typeof draft === 'string')
                return draft;
            const {request, form, length} = draft;
            const place: Place = [form, request.offset, length, batch, ring.end];
            return isWritten ? this.#write(request, place)! : this.#withoutData(request);
        }));
    }

    /** Empties the socket in one step, and says how many tickets were in it. They are the last that were added. */
    takeBack(): number {
        let count = 0;
        while (this.#reader?.take())
            count++;
        return count;
    }

    /** Once this has returned, a worker that claims an earlier ticket asks the host before it starts the task. */
    revoke(): void {
        this.#ring!.advanceEpoch();
    }

    close(): void {
        this.#sockets?.forEach(socket => socket.close());
        this.#ring?.close();
        this.#sockets = this.#reader = this.#ring = null;
    }

    /** Gives the request its number. Returns null if its data has to wait for room in the ring. */
    #draft(request: Request): Draft | null {
        const {payload} = request;
        request.ticket = ++this.#lastTicket;
        request.offset = this.#ring!.end;
        request.needsData = false;
        if (typeof payload === 'string') {
            const text = payload.length < TICKET_BYTES ? this.#write(request, payload) : null;
            return text ?? this.#putInRing(request, Form.JSON, [payload]);
        }
        if (payload instanceof PayloadFiles)
            return this.#withoutData(request);
        if (payload.lines.length === 0 && payload.binaries[0] instanceof Uint8Array)
            return this.#putInRing(request, Form.BYTES, payload.binaries);
        return this.#putInRing(request, Form.MESSAGE, frame(['data'], payload));
    }

    #putInRing(request: Request, form: number, pieces: Piece[]): Draft | null {
        if (!this.#ring!.canHold(pieces))
            return this.#withoutData(request);
        const length = this.#ring!.add(pieces);
        return length > 0 ? {request, form, length} : null;
    }

    /** The ticket for a task whose data will go to its worker in a message. */
    #withoutData(request: Request): string {
        request.needsData = true;
        return this.#write(request)!;
    }

    #write({ticket, funcNumber, priority, flags, attempt}: Request, data?: string | Place): string | null {
        const heading: Heading = [ticket, funcNumber, priority, flags, attempt];
        return writeTicket(heading, this.#ring!.epoch, this.calls, data);
    }

    /** Returns how many of the tickets the socket took. */
    #send(tickets: string[]): number {
        const [writingEnd] = this.#sockets!;
        // The socket has to take each write whole or not at all, so that no worker can read half a ticket.
        const perWrite = tickets.length > 1 ? Math.floor(wholeWriteBytes(writingEnd) / TICKET_BYTES) : 1;
        for (let sent = 0; sent < tickets.length; sent += perWrite) {
            if (sendSome(writingEnd, tickets.slice(sent, sent + perWrite).join('')) === 0)
                return sent;
        }
        return tickets.length;
    }
}
