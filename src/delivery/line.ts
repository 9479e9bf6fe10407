import type GLib from 'gi://GLib';

import type {Values} from '../channel/messages.js';
import {discard, unpackInSteps} from '../channel/payload.js';
import {collectYoung, limitGarbage} from '../platform/collector.js';
import type {Delivery, DeliveryLine, Way} from '../process/request.js';
import type {Decoding} from '../values/decode.js';

/** So many slices of a value make about a megabyte of objects. */
const SLICES_PER_COLLECTION = 16;

/** What one worker has sent for the caller, in order. It rebuilds the values in slices. */
export class Line implements DeliveryLine {
    /** The way of the last delivery that reached for the caller. */
    lastWay: Way = 'none';
    /** How many of the deliveries end a task. */
    results = 0;

    readonly #deliveries: Delivery[] = [];
    readonly #onWork: (line: Line) => void;
    /** Rebuilds the values of the first delivery. */
    #decoding: Decoding | null = null;
    #slices = 0;

    /** `onWork` is called when the line may have something to do that it had not before. */
    constructor(onWork: (line: Line) => void) {
        this.#onWork = onWork;
    }

    get first(): Delivery | undefined {
        return this.#deliveries[0];
    }

    get length(): number {
        return this.#deliveries.length;
    }

    get isBlocked(): boolean {
        return this.first?.isReady?.() === false;
    }

    add(delivery: Delivery): void {
        this.results += delivery.isResult ? 1 : 0;
        if (this.#deliveries.push(delivery) === 1)
            this.#onWork(this);
    }

    retry(): void {
        if (this.first)
            this.#onWork(this);
    }

    /** Rebuilds a slice of the first delivery's values, and hands them over if that was the last, or else the error. */
    step(delivery: Delivery, error: GLib.Error | null): void {
        const values = error ?? this.#rebuild(delivery);
        // To rebuild a value can call the user's code, and that can empty the line.
        if (!values || delivery !== this.first)
            return;

        discard(delivery.payload);
        this.#decoding = null;
        this.#deliveries.shift();
        this.results -= delivery.isResult ? 1 : 0;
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
