// A worker may start a task only after it has read that task's ticket from a socket. The host holds
// the reading end too, so one read takes back every task that has not started, however busy the
// worker is. The kernel gives each ticket to one reader: that is why a task runs at most once.

import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

/** The smallest buffer that a GLib.IOChannel accepts. */
export const TICKET_BYTES = 10;

export function formatTicket(ticket: number): string {
    return `${ticket.toString(36).padStart(TICKET_BYTES - 1, '0')}\n`;
}

/** Uses an IOChannel because it reports an empty socket without the cost of an exception. */
export class TicketReader {
    readonly socket: Gio.Socket;
    private readonly channel: GLib.IOChannel;

    /** Each read from the socket takes up to `atOnce` tickets. */
    constructor(socket: Gio.Socket, atOnce: number) {
        this.socket = socket;
        this.channel = GLib.IOChannel.unix_new(socket.get_fd());
        this.channel.set_encoding(null);
        this.channel.set_buffer_size(atOnce * TICKET_BYTES);
    }

    /** The next ticket, or 0. Never blocks. */
    take(): number {
        const [status, line] = this.channel.read_line();
        return status === GLib.IOStatus.NORMAL ? parseInt(line, 36) : 0;
    }
}
