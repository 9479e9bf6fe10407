import Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import {type Definition, Flag, type Heading} from '../channel/messages.js';
import {copy, type Payload, type ReceivedPayload} from '../channel/payload.js';
import {now} from '../platform/clock.js';
import {after, cancel} from '../platform/worker-loop.js';
import type {Inbox} from './inbox.js';
import {connection} from './worker-connection.js';

/** This many progress values are sent however fast they come. After that, the latest is sent each millisecond. */
const PROGRESS_BURST = 1000;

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
    readonly inbox: Inbox;
    readonly ticket: number;
    readonly func: number;
    readonly priority: number;
    readonly flags: number;
    readonly failedLoadsWhenQueued: number;
    data: ReceivedPayload | undefined;
    isCancelled: boolean;

    #ended = false;
    #lazyCancellable: Gio.Cancellable | null = null;
    /** How many progress values may be sent now, and when that was worked out. */
    #allowance = PROGRESS_BURST;
    #allowedAt = 0;
    /** The latest progress value, while it may not be sent yet. */
    #held: Payload | null = null;
    #timer: GLib.Source | null = null;

    constructor(inbox: Inbox, heading: Heading, data?: ReceivedPayload) {
        this.inbox = inbox;
        [this.ticket, this.func, this.priority, this.flags, this.failedLoadsWhenQueued] = heading;
        this.data = data;
        this.isCancelled = (this.flags & Flag.CANCELLED) !== 0;
    }

    /** The definition has arrived by the time that the task is claimed. */
    get definition(): Definition {
        return this.inbox.definitions[this.func];
    }

    get name(): string {
        return this.definition.name;
    }

    /** A plain function that is cancelled before it starts is never called. */
    get isCalledOff(): boolean {
        return this.isCancelled && !(this.flags & Flag.GTASK);
    }

    /** It is made on first use, because a GObject costs more than a small task. */
    get cancellable(): Gio.Cancellable {
        if (!this.#lazyCancellable) {
            this.#lazyCancellable = pollingCancellable(() => this.#poll());
            if (this.isCancelled)
                this.#lazyCancellable.cancel();
        }
        return this.#lazyCancellable;
    }

    /** The host has said that the task is cancelled. */
    cancel(): void {
        if (this.#ended)
            return;
        this.isCancelled = true;
        if (this.#lazyCancellable)
            cancel(this.#lazyCancellable);
    }

    progress(value: unknown): void {
        if (!(this.flags & Flag.PROGRESS) || this.#ended)
            return;

        this.#held = connection.packValue(value, 'progress');
        if (this.#mayReport())
            return this.#flushProgress();

        copy(this.#held);
        connection.tidy();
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
            connection.poll();
    }

    #mayReport(): boolean {
        const time = now();
        this.#allowance = Math.min(PROGRESS_BURST, this.#allowance + time - this.#allowedAt);
        this.#allowedAt = time;
        return this.#allowance >= 1;
    }

    #flushProgress(): void {
        if (!this.#held)
            return;
        this.#allowance--;
        const payload = this.#held;
        this.#held = null;
        connection.sendValue(['progress'], payload);
        // A wait for a slow host earns no more values. If it did, a flood would do nothing but wait, and not time out.
        this.#allowedAt = now();
    }
}
