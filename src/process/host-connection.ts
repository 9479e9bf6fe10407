import GLib from 'gi://GLib';

import {Channel} from '../channel/channel.js';
import type {Heard, ToHost, ToWorker} from '../channel/messages.js';
import {discard, unpackInSteps} from '../channel/payload.js';
import type {ReceivedPayload} from '../channel/payload.js';
import {describe} from '../common/errors.js';
import {now} from '../platform/clock.js';
import {collectYoung, limitGarbage} from '../platform/collector.js';
import type {Loop} from '../platform/loop.js';
import {createSource} from '../platform/sockets.js';
import {Watch} from '../platform/watch.js';
import type {Decoding} from '../values/decode.js';

/** One dispatch handles no more than this many messages, and then lets their promise handlers run. */
const MAX_MESSAGES = 256;

/**
 * What a callback of the user's does after an `await` runs only when our dispatch has ended, and we cannot time it. So
 * a message that may lead straight to a callback counts as this many, which ends the dispatch after a few of them.
 */
const CALLBACK_WEIGHT = 32;

/** So many slices of a value make about a megabyte of objects. */
const SLICES_PER_COLLECTION = 16;

/** A 'return' calls back too. Its weight is on the 'done' that follows, so that the two are handled together. */
function weightOf([kind, , outcome]: Heard): number {
    const isCheap = kind === 'done' ? outcome === 'value' : kind === 'yield' || kind === 'return';
    return isCheap ? 1 : CALLBACK_WEIGHT;
}

/** The host's end of a worker's channel. It hands over messages in order, and rebuilds their values in slices. */
export abstract class HostConnection extends Channel<ToHost, ToWorker> {
    /** The loop of the pool that the worker is in, or that of the unused workers. */
    loop!: Loop;
    /** When we last read something, and last wrote something late. The worker may have been waiting until then. */
    readAt = 0;
    wroteAt = 0;
    /** The message whose values are being rebuilt. */
    unpacking: {message: unknown[]; payload: ReceivedPayload; steps: Decoding} | null = null;

    #reader: Watch | null = null;
    #writer: Watch | null = null;
    #slices = 0;
    /** Each callback is due when `#handled` has reached its `at`. */
    readonly #catchUps: {at: number; callback: () => void}[] = [];
    #handled = 0;
    #isAtEnd = false;

    /** The number of messages that have been read, and not yet handled. */
    get unhandled(): number {
        return this.frames.length + (this.unpacking ? 1 : 0);
    }

    /** Starts to read and write, from the main loop. */
    protected attach(loop: Loop): void {
        this.#stopWatching();
        this.loop = loop;
        this.frames.clockReading = ''; // Each pool numbers its tickets from the start.
        const fd = this.socket.get_fd();
        this.#reader = new Watch(loop, () => createSource(fd, GLib.IOCondition.IN), () => this.#dispatch());
        this.send();
    }

    /** Writes what has been posted, and then the message. What does not fit now is written from the main loop. */
    send(message?: ToWorker): void {
        if (message)
            this.post(message);
        if (this.#reader && !this.#writer)
            this.#flush();
    }

    /** Writes and reads what it can now, in case the worker is waiting for us to do so. */
    unblockWorker(): void {
        if (this.#writer && this.awaited.condition_check(GLib.IOCondition.OUT))
            this.#write();
        this.readAhead();
    }

    /** Reads all that has arrived. The messages are handled later, in their turn. */
    readAhead(): void {
        this.#fill();
        this.#reader?.force(this.unhandled > 0);
    }

    /** Calls back, perhaps at once, when all that the worker has sent so far has been handled. */
    catchUp(callback: () => void): void {
        this.readAhead();
        if (this.#reader && this.unhandled > 0)
            this.#catchUps.push({at: this.#handled + this.unhandled, callback});
        else
            callback();
    }

    protected abstract handle(message: Heard): void;

    /** Whether anybody still waits for the values of the message that is being rebuilt, which is of this kind. */
    protected abstract isWanted(kind: Heard[0]): boolean;

    /** It is called after the last message, and with the fault if the worker sent nonsense. */
    protected abstract closed(fault?: string): void;

    /** Stops reading. */
    protected end(fault?: string): void {
        this.closed(fault);
        this.#stopWatching();
    }

    override close(): void {
        this.#stopWatching();
        super.close();
    }

    #dispatchWrite(): void {
        if (this.loop.hasTime())
            this.#write();
        else
            this.#writer!.giveWay();
    }

    #write(): void {
        this.#flush();
        this.wroteAt = now();
    }

    /** Does a step of writing, and keeps a watch on the socket that the next step needs. */
    #flush(): void {
        const watched = this.awaited;
        const isDone = this.flush();
        if (isDone || this.awaited !== watched) {
            this.#writer?.stop();
            this.#writer = null;
        }
        if (!isDone) {
            const create = (): GLib.Source => createSource(this.awaited.get_fd(), GLib.IOCondition.OUT);
            this.#writer ??= new Watch(this.loop, create, () => this.#dispatchWrite());
        }
    }

    #fill(): void {
        if (!this.#reader || this.#isAtEnd)
            return;
        try {
            const status = this.read();
            this.#isAtEnd = status === 'closed';
            if (status !== 'nothing')
                this.readAt = now();
        } catch (error) {
            this.end(describe(error));
        }
    }

    #dispatch(): void {
        if (!this.loop.hasTime())
            return this.#reader!.giveWay();
        if (this.unhandled === 0)
            this.#fill();

        // This is set before any message is handled, in case a callback runs a main loop to wait for the next result.
        this.#reader?.force(this.frames.length > 1);
        for (let weight = 0; this.#reader && this.unhandled > 0;) {
            weight += this.#step();
            if (this.unhandled > 0 && (weight >= MAX_MESSAGES || !this.loop.hasTime()))
                break;
        }
        this.#reader?.force(this.unhandled > 0);
        if (this.#reader && this.#isAtEnd && this.unhandled === 0)
            this.end();
    }

    /** Handles the next message, or rebuilds one slice of its values. Returns the weight of what it has handled. */
    #step(): number {
        let message;
        try {
            message = this.unpacking ? this.#unpack() : this.#begin(this.take()!);
        } catch (error) {
            this.end(describe(error));
        }
        if (!message)
            return 0;

        this.#handled++;
        this.handle(message as Heard);
        while (this.#catchUps[0]?.at <= this.#handled)
            this.#catchUps.shift()!.callback();
        return weightOf(message as Heard);
    }

    /** Returns the message if its values are ready, as they are when JSON has kept them. */
    #begin(message: unknown[]): unknown[] | null {
        limitGarbage();
        const payload = message[message.length - 1] as ReceivedPayload;
        if (typeof payload !== 'object' || payload === null || Array.isArray(payload))
            return message;

        this.unpacking = {message, payload, steps: unpackInSteps(payload)};
        return this.#unpack();
    }

    /** Returns the message once it has its values. */
    #unpack(): unknown[] | null {
        const {message, payload, steps} = this.unpacking!;
        try {
            const isWanted = this.isWanted(message[0] as Heard[0]);
            const {done, value} = isWanted ? steps.next() : {done: true, value: []};
            const hasMadeObjects = value === true;
            if (hasMadeObjects && ++this.#slices % SLICES_PER_COLLECTION === 0)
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

    #stopWatching(): void {
        this.#reader?.stop();
        this.#writer?.stop();
        discard(this.unpacking?.payload);
        this.#reader = this.#writer = this.unpacking = null;
        this.#catchUps.splice(0).forEach(({callback}) => callback());
    }
}
