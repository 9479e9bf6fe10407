import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {Channel} from '../channel/channel.js';
import {duplicate} from '../platform/descriptors.js';
import {Descriptor, Flag} from '../channel/messages.js';
import type {Head, ToHost, ToWorker} from '../channel/messages.js';
import type {Payload} from '../channel/payload.js';
import {TicketReader} from '../channel/tickets.js';
import {createSource, setSendBuffer} from '../platform/sockets.js';
import {SentFiles} from './sent-files.js';
import {iterate} from '../platform/worker-loop.js';

/** How long tasks may follow each other before the worker's own sources get a turn. */
const TURN_MS = 4;

const LINGER_US = 300;
const MAX_LINGER_SKIPS = 63;

/** Room for the descriptors of any one message, but so little that we soon wait for a slow host. */
const FILES_BUFFER_BYTES = 8192;

/** The copy is close-on-exec, so that a work function's children do not keep the channel open. */
function adopt(fd: number): Gio.Socket {
    return Gio.Socket.new_from_fd(duplicate(fd));
}

/** The worker's end of the channel, and its main loop. */
export class Connection {
    /** Called for a cancellation whose task has left the inbox. */
    onCancel: (ticket: number) => void = () => {};

    private readonly channel: Channel<ToWorker, ToHost>;
    private readonly tickets = new TicketReader(adopt(Descriptor.TICKETS), 1);
    private readonly context = GLib.MainContext.default();
    private readonly inbox: ToWorker[] = [];
    private readonly sentFiles = new SentFiles();
    private source: GLib.Source | null = null;
    private ticket = 0;
    private lastTurn = 0;
    private lingerSkips = 0;
    private lingerBackoff = 0;

    constructor() {
        const files = adopt(Descriptor.FILES);
        setSendBuffer(files, FILES_BUFFER_BYTES);
        this.channel = new Channel(adopt(Descriptor.MESSAGES), files);
    }

    /** Waits for the next message. A task is returned only if it is ours to run. */
    next(): ToWorker {
        for (;;) {
            if (this.inbox.length === 0)
                this.linger();
            if (this.inbox.length === 0 || Date.now() - this.lastTurn >= TURN_MS)
                this.iterate(this.inbox.length === 0);

            const message = this.inbox.shift();
            if (message && (message[0] !== 'run' || this.claim(message[1])))
                return message;
        }
    }

    /** Runs the main loop until the promise settles. Returns its value, or throws. */
    waitFor<T>(promise: PromiseLike<T>): T {
        let finish: (() => T) | undefined;
        Promise.resolve(promise).then(value => (finish = () => value), error => (finish = () => {
            throw error;
        }));
        while (!finish)
            this.iterate(true);
        return finish();
    }

    /** Reads from the host without waiting, and says whether anything came. Exits if the host is gone. */
    poll(): boolean {
        const status = this.channel.read();
        if (status === 'closed')
            System.exit(0);

        for (let message; (message = this.channel.take());) {
            if (message[0] === 'cancel')
                this.cancel(message[1]);
            else
                this.inbox.push(message);
        }
        return status === 'data';
    }

    send(message: ToHost): void {
        this.channel.post(message);
        this.flush();
    }

    sendPayload(head: Head<ToHost>, payload: Payload): void {
        this.channel.postPayload(head, payload);
        this.flush();
        if (typeof payload !== 'string')
            this.sentFiles.keep(payload);
    }

    /**
     * Going to sleep and waking up costs more than a small task, so we stay awake for a moment in case
     * the next one follows. Each time that it does not, we try half as often.
     */
    private linger(): void {
        if (this.lingerSkips-- > 0)
            return;

        const deadline = GLib.get_monotonic_time() + LINGER_US;
        while (!this.poll() && GLib.get_monotonic_time() < deadline);
        this.lingerBackoff = this.inbox.length > 0 ? 0 : Math.min(this.lingerBackoff * 2 + 1, MAX_LINGER_SKIPS);
        this.lingerSkips = this.lingerBackoff;
    }

    /** A result is out before the next task starts, which may be slow or may crash. */
    private flush(): void {
        while (!this.channel.flush())
            this.channel.socket.condition_wait(GLib.IOCondition.OUT, null);
    }

    /** A ticket is written before its task, so a missing or later one means that the host took the task back. */
    private claim(ticket: number): boolean {
        if (this.ticket < ticket)
            this.ticket = this.tickets.take();
        return this.ticket === ticket;
    }

    private cancel(ticket: number): void {
        const waiting = this.inbox.find(message => message[0] === 'run' && message[1] === ticket);
        if (waiting?.[0] === 'run')
            waiting[4] |= Flag.CANCELLED;
        else
            this.onCancel(ticket);
    }

    private iterate(mayBlock: boolean): void {
        if (!this.source || this.source.is_destroyed()) {
            this.source = createSource(this.channel.socket.get_fd(), GLib.IOCondition.IN);
            this.source.set_callback(() => {
                this.poll();
                return GLib.SOURCE_CONTINUE;
            });
            this.source.set_can_recurse(true); // Spares GLib two system calls a dispatch.
            this.source.attach(this.context);
        }
        iterate(mayBlock);
        this.lastTurn = Date.now();
    }
}
