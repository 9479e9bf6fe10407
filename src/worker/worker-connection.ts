import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {Channel} from '../channel/channel.js';
import type {ReceivedFiles} from '../channel/files.js';
import {Descriptor} from '../channel/messages.js';
import type {Definition, Head, ToHost, ToWorker} from '../channel/messages.js';
import {discard} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {duplicate} from '../platform/descriptors.js';
import {createSource, setSendBuffer} from '../platform/sockets.js';
import {iterate, OWN_SOURCE} from '../platform/worker-loop.js';

/** How long work may go on before the worker's own sources get a turn. */
const TURN_MS = 4;

/** Room for the descriptors of any one message, but so little that we soon wait for a slow host. */
const FILES_BUFFER_BYTES = 8192;

export type Message<Kind> = Extract<ToWorker, [Kind, ...unknown[]]>;
type Order = Message<'start' | 'join' | 'leave'>;
export type TaskMessage = Message<'data' | 'cancel' | 'read' | 'confirm'>;

/** The copy is close-on-exec, so that a work function's children do not keep the channel open. */
export function adopt(fd: number): Gio.Socket {
    return Gio.Socket.new_from_fd(duplicate(fd));
}

/** The source stays for as long as the callback returns true. */
export function watchInput(fd: number, callback: () => boolean): GLib.Source {
    const source = createSource(fd, GLib.IOCondition.IN);
    source.set_name(OWN_SOURCE);
    source.set_callback(callback);
    source.set_can_recurse(true); // Spares GLib two system calls a dispatch.
    source.attach(null);
    return source;
}

/** The worker's end of the channel, and its main loop. */
export class WorkerConnection {
    /** The messages that wait their turn. */
    readonly inbox: Order[] = [];
    /** These are for the pool that we serve, or that we are about to join. */
    readonly definitions: Definition[] = [];
    queue!: ReceivedFiles;
    /** While it is set, the host's death is an order to leave. Otherwise it ends the process at once. */
    isUnused = false;

    private readonly channel: Channel<ToWorker, ToHost>;
    private listener: ((message: TaskMessage) => void) | null = null;
    /** Task messages that were read along with a 'join'. */
    private readonly early: TaskMessage[] = [];
    private source: GLib.Source | null = null;
    private lastTurn = 0;

    constructor() {
        const files = adopt(Descriptor.FILES);
        setSendBuffer(files, FILES_BUFFER_BYTES);
        this.channel = new Channel(adopt(Descriptor.MESSAGES), files);
    }

    get isTurnDue(): boolean {
        return Math.abs(Date.now() - this.lastTurn) >= TURN_MS;
    }

    /** The listener gets messages about tasks as they are read. */
    listen(listener: ((message: TaskMessage) => void) | null): void {
        this.listener = listener;
        this.early.splice(0).forEach(message => listener?.(message));
    }

    /** Waits for the next message of the inbox. */
    next(): Order {
        this.waitUntil(() => this.inbox.length > 0);
        return this.inbox.shift()!;
    }

    waitUntil(condition: () => unknown): void {
        while (!condition())
            this.turn(true);
    }

    /** If it is a promise, runs the main loop until it settles. Returns its value, or throws. */
    waitFor<T>(result: T | PromiseLike<T>): T {
        if (typeof (result as PromiseLike<T> | null | undefined)?.then !== 'function')
            return result as T;

        let finish: (() => T) | undefined;
        Promise.resolve(result).then(value => (finish = () => value), error => (finish = () => {
            throw error;
        }));
        this.waitUntil(() => finish);
        return finish!();
    }

    /** One turn of the main loop. */
    turn(mayBlock: boolean): boolean {
        if (!this.source || this.source.is_destroyed())
            this.source = watchInput(this.channel.socket.get_fd(), () => this.poll() ?? true);
        const hasDispatched = iterate(mayBlock);
        this.lastTurn = Date.now();
        return hasDispatched;
    }

    /** Reads all that the host has sent, without waiting. */
    poll(): undefined {
        let status;
        while ((status = this.channel.read()) === 'data') {
            for (let message; (message = this.channel.take());)
                this.receive(message);
        }
        if (status === 'closed' && !this.isUnused)
            System.exit(0);
        else if (status === 'closed')
            this.inbox.unshift(['leave', false]);
    }

    send(message: ToHost): void {
        this.channel.post(message);
        this.flush();
    }

    sendPayload(head: Head<ToHost>, payload: Payload): void {
        this.channel.postPayload(head, payload);
        this.flush();
        discard(payload);
    }

    private receive(message: ToWorker): void {
        if (message[0] === 'define')
            this.definitions.push(message[1]);
        else if (message[0] === 'queue')
            this.queue = message[1];
        else if (message[0] === 'start' || message[0] === 'join' || message[0] === 'leave')
            this.inbox.push(message);
        else if (this.listener)
            this.listener(message);
        else if (this.inbox.length > 0)
            this.early.push(message);
    }

    /** A result is out before the next task starts, which may be slow or may crash. */
    private flush(): void {
        while (!this.channel.flush())
            this.channel.socket.condition_wait(GLib.IOCondition.OUT, null);
    }
}
