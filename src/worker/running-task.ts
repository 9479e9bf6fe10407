import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {Flag} from '../channel/messages.js';
import type {Definition, Head, Heading, ToHost} from '../channel/messages.js';
import {copy, pack} from '../channel/payload.js';
import type {Payload, ReceivedPayload} from '../channel/payload.js';
import {after, cancel} from '../platform/worker-loop.js';
import type {TaskMessage} from './inbox.js';
import {collect, isCollectionDue} from './garbage.js';
import type {WorkerConnection} from './worker-connection.js';

/** This many progress values go out at any rate. After that, one a millisecond: the latest. */
const PROGRESS_BURST = 1000;

const PROGRESS = ['progress'];

/** A Gio.Cancellable that hears from the host even while the main loop is not running. */
function pollingCancellable(poll: () => void): Gio.Cancellable {
    const cancellable = new Gio.Cancellable();
    for (const method of ['is_cancelled', 'set_error_if_cancelled'] as const) {
        cancellable[method] = (): boolean => {
            poll();
            return Gio.Cancellable.prototype[method].call(cancellable);
        };
    }
    return cancellable;
}

/** The task that this worker has taken: its data, its cancellation and its progress. */
export class RunningTask {
    readonly ticket: number;
    readonly func: number;
    readonly priority: number;
    readonly flags: number;
    readonly attempt: number;
    data: ReceivedPayload | undefined;
    isCancelled: boolean;
    /** What a stream has sent, and its reader has yet to read. */
    readonly unread = {count: 0, size: 0};

    readonly #connection: WorkerConnection;
    #ended = false;
    #lazyCancellable: Gio.Cancellable | null = null;
    #allowance = PROGRESS_BURST;
    #allowedAt = 0;
    #held: Payload | null = null;
    #timer: GLib.Source | null = null;

    constructor(connection: WorkerConnection, heading: [...Heading, ...unknown[]], data?: ReceivedPayload) {
        this.#connection = connection;
        [this.ticket, this.func, this.priority, this.flags, this.attempt] = heading;
        this.data = data;
        this.isCancelled = (this.flags & Flag.CANCELLED) !== 0;
    }

    /** It is there by the time that the task is claimed. */
    get definition(): Definition {
        return this.#connection.inbox!.definitions[this.func];
    }

    get name(): string {
        return this.definition.name;
    }

    /** A plain function that is cancelled before it starts is never called. */
    get isCalledOff(): boolean {
        return this.isCancelled && !(this.flags & Flag.GTASK);
    }

    /** Made on first use: a GObject costs more than a small task. */
    get cancellable(): Gio.Cancellable {
        if (!this.#lazyCancellable) {
            this.#lazyCancellable = pollingCancellable(() => this.#poll());
            if (this.isCancelled)
                this.#lazyCancellable.cancel();
        }
        return this.#lazyCancellable;
    }

    receive(message: TaskMessage): void {
        if (message[0] === 'read') {
            this.unread.count -= message[2];
            this.unread.size -= message[3];
        } else if (!this.#ended) {
            this.isCancelled = true;
            if (this.#lazyCancellable)
                cancel(this.#lazyCancellable);
        }
    }

    /** Sends a value while the function is running, and sees that what this took does not pile up. */
    send(head: Head<ToHost>, payload: Payload): void {
        this.#connection.sendPayload(head, payload);
        this.#tidy();
    }

    progress(value: unknown): void {
        if (!(this.flags & Flag.PROGRESS) || this.#ended)
            return;

        const payload = this.#held = pack([value], PROGRESS, this.#connection.memoryLimit?.pause);
        if (this.#mayReport())
            return this.#flushProgress();

        copy(payload);
        this.#tidy();
        this.#timer ??= after(1, () => {
            this.#timer = null;
            this.#flushProgress();
        });
    }

    /** Sends the last progress value, and ignores later ones. */
    end(): void {
        this.#ended = true;
        this.#timer?.destroy();
        this.#flushProgress();
    }

    #poll(): void {
        if (this.#held && this.#mayReport())
            this.#flushProgress();
        if (!this.#ended && !this.isCancelled)
            this.#connection.poll();
    }

    #mayReport(): boolean {
        const now = GLib.get_monotonic_time() / 1000;
        this.#allowance = Math.min(PROGRESS_BURST, this.#allowance + now - this.#allowedAt);
        this.#allowedAt = now;
        return this.#allowance >= 1;
    }

    #flushProgress(): void {
        if (!this.#held)
            return;
        this.#allowance--;
        const payload = this.#held;
        this.#held = null;
        this.send(['progress'], payload);
    }

    #tidy(): void {
        if (isCollectionDue())
            collect();
        this.#connection.memoryLimit?.resume();
    }
}
