// One of a pool's sources in the host's main loop. A Watch outlives the GLib.Source that it wraps: it makes a new one
// when it has to move to another main context, or when old GJS has removed the source by mistake.

import Gio from 'gi://Gio';
import type GLib from 'gi://GLib';

import {guardHandlers, sourceRepairs} from './old-collector/host.js';

/** Makes a source that is ready only when `Watch.wakeAt` says so. */
export function createAlarm(): GLib.Source {
    return new Gio.Cancellable().source_new();
}

export class Watch {
    readonly #create: () => GLib.Source;
    readonly #callback: () => void;
    readonly #repair = (): unknown => this.#source.is_destroyed() && this.moveTo(this.#context);
    #context: GLib.MainContext | null;
    #priority: number;
    #source: GLib.Source;
    /** When the source is ready whatever it waits for, in monotonic microseconds, or -1 for never. */
    #readyTime = -1;

    /** `create` is called again whenever the source has to be replaced. A context of null is the default one. */
    constructor(create: () => GLib.Source, context: GLib.MainContext | null, priority: number, callback: () => void) {
        this.#create = create;
        this.#context = context;
        this.#priority = priority;
        this.#callback = callback;
        this.#source = this.#attach();
        sourceRepairs.add(this.#repair);
    }

    /** When the main loop's present iteration began, in monotonic milliseconds. */
    get iterationTime(): number {
        return this.#source.get_time() / 1000;
    }

    moveTo(context: GLib.MainContext | null): void {
        this.#source.destroy();
        this.#context = context;
        this.#source = this.#attach();
    }

    setPriority(priority: number): void {
        if (priority !== this.#priority)
            this.#source.set_priority(priority);
        this.#priority = priority;
    }

    /** Makes the callback due at a time in monotonic milliseconds. Infinity takes that back. */
    wakeAt(ms: number): void {
        const microseconds = Math.ceil(1000 * ms);
        const readyTime = Number.isSafeInteger(microseconds) ? microseconds : -1;
        if (readyTime !== this.#readyTime)
            this.#source.set_ready_time(readyTime);
        this.#readyTime = readyTime;
    }

    stop(): void {
        this.#source.destroy();
        sourceRepairs.delete(this.#repair);
    }

    #attach(): GLib.Source {
        const source = this.#create();
        source.set_name('[gjs-workers]');
        source.set_priority(this.#priority);
        source.set_can_recurse(true); // The user's callback may run a main loop of its own.
        source.set_callback(() => this.#dispatch());
        source.set_ready_time(this.#readyTime);
        source.attach(this.#context);
        return source;
    }

    #dispatch(): boolean {
        this.#readyTime = -1; // An alarm takes its own ready time back as it fires.
        try {
            this.#callback();
        } finally {
            guardHandlers();
        }
        return true;
    }
}
