import type {Request} from '../channel/messages.js';
import {formatTicket, MAX_TICKETS, TICKET_BYTES, TicketReader} from '../channel/tickets.js';
import {sendSome, setSendBuffer, socketPairs} from '../platform/sockets.js';
import type {SocketPair} from '../platform/sockets.js';
import type {Functions} from './functions.js';
import type {SharedQueue} from './ports.js';

/** The kernel takes a write of this size whole or not at all, so no worker can read half a ticket. */
const TICKETS_PER_WRITE = 64;

/** Room for every ticket, even if each is written alone. */
const BUFFER_BYTES = MAX_TICKETS * 1024;

/** The host's ends of a pool's shared queue: see channel/tickets.ts. */
export class TicketQueue implements SharedQueue {
    private readonly functions: Functions;
    private sockets: SocketPair | null = null;
    private reader: TicketReader | null = null;
    private lastTicket = 0;

    constructor(functions: Functions) {
        this.functions = functions;
    }

    get length(): number {
        return this.sockets ? this.sockets[1].get_available_bytes() / TICKET_BYTES : 0;
    }

    /** Returns the descriptor for workers. Throws if the sockets cannot be made. */
    open(): number {
        if (!this.sockets) {
            [this.sockets] = socketPairs(1);
            setSendBuffer(this.sockets[0], BUFFER_BYTES);
            this.reader = new TicketReader(this.sockets[1].get_fd(), MAX_TICKETS);
        }
        return this.sockets[1].get_fd();
    }

    add(requests: Request[]): number {
        for (let first = 0; first < requests.length; first += TICKETS_PER_WRITE) {
            let text = '';
            for (let i = first; i < Math.min(requests.length, first + TICKETS_PER_WRITE); i++) {
                requests[i].ticket = ++this.lastTicket;
                text += formatTicket(requests[i], this.functions.numberOf(requests[i].func));
            }
            if (sendSome(this.sockets![0], text) === 0)
                return first;
        }
        return requests.length;
    }

    takeBack(): number {
        let count = 0;
        while (this.reader?.take())
            count++;
        return count;
    }

    close(): void {
        this.sockets?.forEach(socket => socket.close());
        this.sockets = this.reader = null;
    }
}
