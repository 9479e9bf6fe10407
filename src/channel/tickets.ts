// A pool's workers all read tickets from one socket, the shared queue. Tickets have one size, and a
// worker reads exactly one at a time, so the kernel gives each to one reader, in order: that is why a
// task runs at most once. The host holds the reading end too, so one read takes back every task that
// has not started, however busy the workers are.

import GLib from 'gi://GLib';

import {NOT_ASCII} from './channel.js';
import type {Request} from './messages.js';

export const TICKET_BYTES = 256;
export const MAX_TICKETS = 256;

/**
 * A worker says which ticket it has before it starts the task. If that takes longer than this, it asks
 * first. So a ticket that nobody has claimed after this long was lost with a worker that died.
 */
export const CLAIM_MS = 500;

/** What is left beside five numbers. */
const MAX_DATA = TICKET_BYTES - 56;

export function fitsInTicket({payload}: Request): boolean {
    return typeof payload === 'string' && payload.length <= MAX_DATA && !NOT_ASCII.test(payload);
}

export function formatTicket(request: Request, func: number): string {
    const {ticket, priority, flags, attempt, payload} = request;
    return `${`[${ticket},${func},${priority},${flags},${attempt}${fitsInTicket(request) ? `,${payload}` : ''}]`.padEnd(TICKET_BYTES - 1)}\n`;
}

/** Uses an IOChannel because it reports an empty socket without the cost of an exception. */
export class TicketReader {
    private readonly channel: GLib.IOChannel;

    /** Each read from the socket takes up to `atOnce` tickets. */
    constructor(fd: number, atOnce: number) {
        this.channel = GLib.IOChannel.unix_new(fd);
        this.channel.set_encoding(null);
        this.channel.set_buffer_size(atOnce * TICKET_BYTES);
    }

    /** The text of the next ticket, if there is one. Never blocks. */
    take(): string | null {
        return this.channel.read_line()[1];
    }
}
