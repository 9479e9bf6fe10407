import {PayloadFiles} from '../channel/files.js';
import {frame, NOT_ASCII} from '../channel/frames.js';
import type {Piece} from '../channel/frames.js';
import {Form} from '../channel/messages.js';
import type {Request} from '../channel/messages.js';
import {MAX_TICKETS, TICKET_BYTES, TicketReader} from './ticket.js';
import {sendSome, setSendBuffer, socketPairs, wholeWrite} from '../platform/sockets.js';
import type {SocketPair} from '../platform/sockets.js';
import type {Functions} from '../process/functions.js';
import type {SharedQueue} from '../process/ports.js';
import {RingWriter} from './ring-writer.js';

/** Room for every ticket, even if each is written alone. */
const BUFFER_BYTES = MAX_TICKETS * 1024;

const PADDING = `${' '.repeat(TICKET_BYTES - 1)}\n`;

/** Null if it is too long for a ticket. */
function pad(text: string): string | null {
    let line = text, extraBytes = 0;
    if (text.length < TICKET_BYTES && NOT_ASCII.test(text)) {
        line = text.replaceAll('\u2029', '\\u2029'); // An IOChannel would end the line there.
        extraBytes = new TextEncoder().encode(line).length - line.length;
    }
    const bytes = line.length + extraBytes;
    return bytes < TICKET_BYTES ? line + PADDING.slice(bytes) : null;
}

/** The host's end of a pool's shared queue: see shared-queue/ticket.ts. */
export class TicketWriter implements SharedQueue {
    calls = 0;

    readonly #functions: Functions;
    #sockets: SocketPair | null = null;
    #reader: TicketReader | null = null;
    #file: RingWriter | null = null;
    #lastTicket = 0;

    constructor(functions: Functions) {
        this.#functions = functions;
    }

    get length(): number {
        return this.#sockets ? this.#sockets[1].get_available_bytes() / TICKET_BYTES : 0;
    }

    /** Returns the descriptors for workers. Throws if they cannot be made. */
    open(): number[] {
        if (!this.#sockets) {
            [this.#sockets] = socketPairs(1);
            setSendBuffer(this.#sockets[0], BUFFER_BYTES);
            this.#reader = new TicketReader(this.#sockets[1].get_fd(), MAX_TICKETS);
        }
        this.#file ??= new RingWriter();
        return [this.#sockets[1].get_fd(), this.#file.fd];
    }

    add(requests: Request[], oldest: Request | undefined): number {
        if (requests.length === 0)
            return 0;

        const file = this.#file!, batch = this.#lastTicket;
        // Each is a whole ticket, or the start of a place in the file.
        const issued: string[] = [];
        file.begin(oldest?.offset);
        for (const request of requests) {
            const text = this.#issue(request);
            if (!text)
                break;
            issued.push(text);
        }
        const isWritten = file.commit(), rest = `,${batch},${file.end}`;
        const tickets = issued.map((text, i) => {
            if (text[0] === '[')
                return text;
            return isWritten ? this.#format(requests[i], text + rest)! : this.#withoutData(requests[i]);
        });

        // Nobody may read half a ticket.
        const [socket] = this.#sockets!;
        const perWrite = Math.floor(wholeWrite(socket, tickets.length * TICKET_BYTES) / TICKET_BYTES);
        for (let first = 0; first < tickets.length; first += perWrite) {
            if (sendSome(socket, tickets.slice(first, first + perWrite).join('')) === 0)
                return first;
        }
        return tickets.length;
    }

    takeBack(): number {
        let count = 0;
        while (this.#reader?.take())
            count++;
        return count;
    }

    revoke(): void {
        this.#file!.advanceEpoch();
    }

    close(): void {
        this.#sockets?.forEach(socket => socket.close());
        this.#file?.close();
        this.#sockets = this.#reader = this.#file = null;
    }

    /** Null if the file has no room for its data. */
    #issue(request: Request): string | null {
        const {payload} = request;
        request.ticket = ++this.#lastTicket;
        request.offset = this.#file!.end;
        request.needsData = false;
        if (payload instanceof PayloadFiles)
            return this.#withoutData(request);
        if (typeof payload !== 'string') {
            return payload.lines.length === 0
                ? this.#place(request, Form.BYTES, payload.binaries)
                : this.#place(request, Form.MESSAGE, frame(['data'], payload));
        }
        const ticket = payload.length < TICKET_BYTES ? this.#format(request, `,${payload}`) : null;
        return ticket ?? this.#place(request, Form.JSON, [payload]);
    }

    #place(request: Request, form: number, pieces: Piece[]): string | null {
        if (!this.#file!.canHold(pieces))
            return this.#withoutData(request);
        const offset = this.#file!.end, length = this.#file!.add(pieces);
        return length > 0 ? `,${form},${offset},${length}` : null;
    }

    #withoutData(request: Request): string {
        request.needsData = true;
        return this.#format(request, '')!;
    }

    #format({ticket, func, priority, flags, attempt}: Request, data: string): string | null {
        const heading = `${ticket},${this.#functions.numberOf(func)},${priority},${flags},${attempt}`;
        return pad(`[${heading},${this.#file!.epoch},${this.calls}${data}]`);
    }
}
