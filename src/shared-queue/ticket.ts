// The shared queue is how a pool hands tasks to its workers. It is one socket, which the host writes and all the
// workers read. Each task is a ticket: a line of JSON, padded to a fixed size. A worker reads exactly one ticket at a
// time, so the kernel gives each ticket to one reader, in order. The host holds the reading end too, so it can take
// back every ticket that no worker has taken, however busy the workers are.
//
// The queue also has a file, the ring, which the host writes and the workers map. It begins with two counters, which
// reach a worker at once, however much is on its way in that worker's own socket:
//
// - The epoch, which the host raises to revoke all tickets.
// - The number of notices. A notice is a message to every worker, such as a call of `run_on_each`. A worker takes no
//   ticket until it has read every notice, and has dealt with it.
//
// The rest of the ring holds the data that does not fit in tickets.
//
// This file has the format of a ticket, and reads tickets from the socket.

import GLib from 'gi://GLib';

import type {Heading, Place, Ticket} from '../channel/messages.js';
import type {ReceivedPayload} from '../channel/payload.js';
import {encoder, NOT_ASCII} from '../platform/bytes.js';

export const TICKET_BYTES = 256;
export const MAX_TICKETS = 256;

/** Each of the ring's counters is an unsigned integer of this size. */
export const COUNTER_BYTES = 4;

/** Where the counters are in the ring, and where the data begins. */
export const RingOffset = {EPOCH: 0, NOTICES: COUNTER_BYTES, DATA: 2 * COUNTER_BYTES} as const;

/** Returns numbers as the ring's counters have them. */
export function counterBytes(...values: number[]): Uint8Array {
    return new Uint8Array(Uint32Array.from(values).buffer);
}

const PADDING = `${' '.repeat(TICKET_BYTES - 1)}\n`;

/** What a ticket says. If it has neither `data` nor `place`, the task's data comes in a message of its own. */
export interface TicketFields {
    heading: Heading;
    /** The queue's epoch when the ticket was written. If that has changed since, the ticket may have been revoked. */
    epoch: number;
    /** How many notices had been given when the ticket was written. */
    notices: number;
    /** The task's data, if it fitted in the ticket. */
    data?: ReceivedPayload;
    /** Where the task's data is in the ring, if it is there. */
    place?: Place;
}

/** Returns the text of a ticket, or null if it would be too long. `data` is JSON, or a place in the ring. */
export function writeTicket(heading: Heading, epoch: number, notices: number, data?: string | Place): string | null {
    let line = `[${heading.join()},${epoch},${notices}${data ? `,${String(data)}` : ''}]`;
    let bytes = line.length;
    if (NOT_ASCII.test(line)) {
        line = line.replaceAll('\u2029', '\\u2029'); // An IOChannel takes this character for the end of a line.
        bytes = encoder.encode(line).length;
    }
    return bytes < TICKET_BYTES ? line + PADDING.slice(bytes) : null;
}

/** The reverse of `writeTicket`. */
export function readTicket(text: string): TicketFields {
    const [ticket, func, priority, flags, failedLoads, epoch, notices, ...rest] = JSON.parse(text) as Ticket;
    const heading: Heading = [ticket, func, priority, flags, failedLoads];
    if (rest.length > 1)
        return {heading, epoch, notices, place: rest as Place};
    return {heading, epoch, notices, data: rest[0] as ReceivedPayload | undefined};
}

/** Takes tickets from the socket. It uses an IOChannel, which reports an empty socket without a costly exception. */
export class TicketReader {
    readonly #channel: GLib.IOChannel;

    /** Each read from the socket takes up to `atOnce` tickets. */
    constructor(fd: number, atOnce: number) {
        this.#channel = GLib.IOChannel.unix_new(fd);
        this.#channel.set_encoding(null);
        this.#channel.set_buffer_size(atOnce * TICKET_BYTES);
    }

    /** The text of the next ticket, if there is one. Never blocks. */
    take(): string | null {
        return this.#channel.read_line()[1];
    }
}
