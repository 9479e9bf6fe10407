import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {Channel} from '../channel/channel.js';
import {hasMapped} from '../channel/files.js';
import type {ToHost, ToWorker} from '../channel/messages.js';
import {discard, unpackInSteps} from '../channel/payload.js';
import type {ReceivedPayload} from '../channel/payload.js';
import {describe} from '../common/errors.js';
import {collectYoung, startCollection} from '../platform/collector.js';
import {now, Watch} from '../platform/loop.js';
import type {Loop} from '../platform/loop.js';
import {createSource} from '../platform/sockets.js';
import type {Decoding} from '../values/decode.js';

/** One turn of the main loop handles messages for this long, and no more than this many of a worker: their promise handlers follow. */
const BUDGET_MS = 2;
const BUDGET_MESSAGES = 64;

/** More than it takes to empty a socket. */
const CATCH_UP_READS = 16;

/** After mapping this much, we bring a collection about. */
const MAPPED_GARBAGE_BYTES = 256 * 1024 * 1024;

/** So many slices of a value make about a megabyte of objects. */
const SLICES_PER_COLLECTION = 16;

/** A message's values, or the BAD_DATA that kept them from arriving. */
export type Values = unknown[] | GLib.Error;

export interface Listener {
    handle(message: ToHost<Values>): void;
    /** Whether anybody still waits for the values that are being rebuilt. */
    isWanted(): boolean;
    /** After the last message. With the fault, if the worker sent nonsense. */
    closed(fault?: string): void;
}

/** The host's end of a worker's channel. It hands over messages in order, and rebuilds their values in slices. */
export class HostConnection extends Channel<ToHost, ToWorker> {
    private readonly listener: Listener;
    private loop!: Loop;
    private reader: Watch | null = null;
    private writer: Watch | null = null;
    private unpacking: {message: unknown[]; payload: ReceivedPayload; steps: Decoding} | null = null;
    private slices = 0;
    private readonly catchUps: {at: number; callback: () => void}[] = [];
    private handled = 0;
    private isAtEnd = false;

    constructor(messages: Gio.Socket, files: Gio.Socket, listener: Listener) {
        super(messages, files);
        this.listener = listener;
    }

    private get pending(): number {
        return this.received + (this.unpacking ? 1 : 0);
    }

    attach(loop: Loop): void {
        this.stopWatching();
        this.loop = loop;
        this.reader = new Watch(loop, () => createSource(this.socket.get_fd(), GLib.IOCondition.IN), () => this.dispatch());
        this.send();
    }

    /** Writes what has been posted: now, as far as that does not block, and the rest from the main loop. */
    send(): void {
        if (this.writer || !this.reader || this.flush())
            return;

        this.writer = new Watch(this.loop, () => createSource(this.socket.get_fd(), GLib.IOCondition.OUT), () => {
            if (!this.flush())
                return this.writer?.giveWay();
            this.writer?.stop();
            this.writer = null;
        });
    }

    /** Calls back, perhaps at once, when all that has arrived so far has been handled. */
    catchUp(callback: () => void): void {
        for (let reads = 0; reads < CATCH_UP_READS && this.fill(); reads++);
        if (!this.reader || this.pending === 0)
            return callback();
        this.catchUps.push({at: this.handled + this.pending, callback});
        this.reader.force(true);
    }

    /** Reads what has arrived, and says whether there was anything. */
    fill(): boolean {
        if (!this.reader || this.isAtEnd)
            return false;
        try {
            const status = this.read();
            this.isAtEnd = status === 'closed';
            return status === 'data';
        } catch (error) {
            this.end(describe(error));
            return false;
        }
    }

    override close(): void {
        this.stopWatching();
        super.close();
    }

    private dispatch(): void {
        if (this.pending === 0)
            this.fill();

        // Set first, in case a callback runs a main loop that waits for the next result.
        this.reader?.force(this.received > 1);
        // The workers share one budget, since it counts from the start of the turn.
        const deadline = (this.reader?.turnStart ?? 0) + BUDGET_MS;
        while (this.reader && this.pending > 0) {
            const isHandled = this.step();
            if ((isHandled && this.handled % BUDGET_MESSAGES === 0) || (this.pending > 0 && now() > deadline)) {
                this.reader?.giveWay();
                break;
            }
        }
        this.reader?.force(this.pending > 0);
        if (this.reader && this.isAtEnd && this.pending === 0)
            this.end();
    }

    /** Handles a message, or does a slice of one. */
    private step(): boolean {
        let message;
        try {
            message = this.unpacking ? this.unpack() : this.begin(this.take()!);
        } catch (error) {
            this.end(describe(error));
        }
        if (!message)
            return false;

        this.handled++;
        this.listener.handle(message as ToHost<Values>);
        while (this.catchUps[0]?.at <= this.handled)
            this.catchUps.shift()!.callback();
        return true;
    }

    private begin(message: unknown[]): unknown[] | null {
        const payload = message[message.length - 1] as ReceivedPayload;
        if (typeof payload !== 'object' || payload === null || Array.isArray(payload))
            return message;

        if (hasMapped(MAPPED_GARBAGE_BYTES))
            startCollection();
        this.unpacking = {message, payload, steps: unpackInSteps(payload)};
        return this.unpack();
    }

    /** Returns the message once it has its values. */
    private unpack(): unknown[] | null {
        const {message, payload, steps} = this.unpacking!;
        try {
            const {done, value} = this.listener.isWanted() ? steps.next() : {done: true, value: []};
            if (value === true && ++this.slices % SLICES_PER_COLLECTION === 0)
                collectYoung();
            if (!done)
                return null;
            message[message.length - 1] = value;
        } catch (error) {
            message[message.length - 1] = error;
        }
        discard(payload);
        this.unpacking = null;
        return message;
    }

    /** Reads no more. */
    end(fault?: string): void {
        this.stopWatching();
        this.listener.closed(fault);
    }

    private stopWatching(): void {
        this.reader?.stop();
        this.writer?.stop();
        discard(this.unpacking?.payload);
        this.reader = this.writer = this.unpacking = null;
        this.catchUps.splice(0).forEach(({callback}) => callback());
    }
}
