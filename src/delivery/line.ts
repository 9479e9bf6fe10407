import type GLib from 'gi://GLib';

import type {Values} from '../channel/messages.js';
import {discard, type ReceivedPayload, unpackInSteps} from '../channel/payload.js';
import {collectYoung, limitGarbage} from '../platform/collector.js';
import type {Decoding} from '../values/decode.js';

/** So many slices of a value make about a megabyte of objects. */
const SLICES_PER_COLLECTION = 16;

/**
 * How a delivery reaches the caller's code: not at all, by a callback from the main loop, or by settling a promise.
 * Any object stands for the `for await` loop that it serves.
 */
export type Way = 'none' | 'callback' | 'promise' | object;

/** One thing to hand to the caller, after all that its worker sent before it. */
export interface Delivery {
    readonly way: Way;
    /** Whether it ends a task. The pool is busy until all of those have been handed over. */
    readonly endsTask?: boolean;
    readonly payload?: ReceivedPayload;
    /** Once this task has been settled, the payload is not worth rebuilding. */
    readonly task?: {readonly settled: boolean} | null;
    /** While this returns false, the delivery waits, and so do those behind it. */
    isReady?(): boolean;
    deliver(values: Values): void;
}

/** What one worker has sent for the caller, in order. It rebuilds the values in slices. */
export class Line {
    readonly deliveries: Delivery[] = [];
    /** Call it when the first delivery may have become ready. */
    readonly wake: () => void;
    /** The way of the last delivery that reached for the caller. */
    lastWay: Way = 'none';
    /** How many of the deliveries end a task. */
    endings = 0;

    /** Rebuilds the values of the first delivery. */
    #decoding: Decoding | null = null;
    #slices = 0;

    constructor(onWork: (line: Line) => void) {
        this.wake = (): unknown => this.deliveries.length > 0 && onWork(this);
    }

    get isBlocked(): boolean {
        return this.deliveries[0]?.isReady?.() === false;
    }

    add(delivery: Delivery): void {
        this.endings += delivery.endsTask ? 1 : 0;
        if (this.deliveries.push(delivery) === 1)
            this.wake();
    }

    /** Rebuilds a slice of the first delivery's values, and hands them over if that was the last, or else the error. */
    step(error: GLib.Error | null): void {
        const delivery = this.deliveries[0];
        const values = error ?? this.#rebuild(delivery);
        // To rebuild a value can call the user's code, and that can empty the line.
        if (!values || delivery !== this.deliveries[0])
            return;

        discard(delivery.payload);
        this.#decoding = null;
        this.deliveries.shift();
        this.endings -= delivery.endsTask ? 1 : 0;
        if (delivery.way !== 'none')
            this.lastWay = delivery.way;
        delivery.deliver(values);
    }

    /** Returns null until the values are whole. */
    #rebuild({payload, task}: Delivery): Values | null {
        limitGarbage();
        if (!payload || task?.settled)
            return [];
        if (Array.isArray(payload))
            return payload;

        try {
            this.#decoding ??= unpackInSteps(payload);
            const {done, value} = this.#decoding.next();
            const hasMadeObjects = value === true;
            if (hasMadeObjects && ++this.#slices % SLICES_PER_COLLECTION === 0)
                collectYoung();
            return done ? value : null;
        } catch (error) {
            return error as GLib.Error;
        }
    }
}
