import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {Flag} from '../channel/messages.js';
import {pack} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import type {Connection} from './connection.js';
import {cancel} from '../platform/worker-loop.js';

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

/** The cancellation and progress of the task that is running. */
export class RunningTask {
    readonly ticket: number;
    private readonly connection: Connection;
    private readonly wantsProgress: boolean;
    private cancelled: boolean;
    private ended = false;
    private lazyCancellable: Gio.Cancellable | null = null;
    private allowance = PROGRESS_BURST;
    private allowedAt = 0;
    private held: Payload | null = null;
    private timer: GLib.Source | null = null;

    constructor(connection: Connection, ticket: number, flags: number) {
        this.connection = connection;
        this.ticket = ticket;
        this.wantsProgress = (flags & Flag.PROGRESS) !== 0;
        this.cancelled = (flags & Flag.CANCELLED) !== 0;
    }

    /** Made on first use: a GObject costs more than a small task. */
    get cancellable(): Gio.Cancellable {
        if (!this.lazyCancellable) {
            this.lazyCancellable = pollingCancellable(() => this.poll());
            if (this.cancelled)
                this.lazyCancellable.cancel();
        }
        return this.lazyCancellable;
    }

    cancel(): void {
        this.cancelled = true;
        if (this.lazyCancellable)
            cancel(this.lazyCancellable);
    }

    progress(value: unknown): void {
        if (!this.wantsProgress || this.ended)
            return;

        const payload = pack([value], PROGRESS);
        if (this.mayReport()) {
            this.held = payload;
            this.flushProgress();
            return;
        }

        this.held = payload;
        if (typeof payload !== 'string')
            payload.copy();
        if (!this.timer) {
            this.timer = GLib.timeout_source_new(1);
            this.timer.set_callback(() => {
                this.timer = null;
                this.flushProgress();
                return GLib.SOURCE_REMOVE;
            });
            this.timer.attach(null);
        }
    }

    /** Sends the last progress value, and ignores later ones. */
    end(): void {
        this.ended = true;
        this.timer?.destroy();
        this.flushProgress();
    }

    private poll(): void {
        if (this.held && this.mayReport())
            this.flushProgress();
        for (let more = !this.ended; more && !this.cancelled;)
            more = this.connection.poll();
    }

    private mayReport(): boolean {
        const now = GLib.get_monotonic_time() / 1000;
        this.allowance = Math.min(PROGRESS_BURST, this.allowance + now - this.allowedAt);
        this.allowedAt = now;
        return this.allowance >= 1;
    }

    private flushProgress(): void {
        if (!this.held)
            return;
        this.allowance--;
        this.connection.sendPayload(['progress'], this.held);
        this.held = null;
    }
}
