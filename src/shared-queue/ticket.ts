// A pool's workers all read tickets from one socket, the shared queue. Tickets have one size, and a
// worker reads exactly one at a time, so the kernel gives each to one reader, in order. The host holds the
// reading end too, so it can take back every task that has not started, however busy the workers are.
//
// The queue also has a file, which the host writes and the workers map. It begins with the epoch, and the rest
// holds the data that does not fit in tickets.

import GLib from 'gi://GLib';

export const TICKET_BYTES = 256;
export const MAX_TICKETS = 256;

/** The epoch as the file has it. */
export function epochBytes(epoch: number): Uint8Array {
    return new Uint8Array(Uint32Array.of(epoch).buffer);
}

/** Uses an IOChannel because it reports an empty socket without the cost of an exception. */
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
