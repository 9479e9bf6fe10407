// One of a pool's sources in the host's main loop. A Watch outlives the GLib.Source that it wraps: it makes a new one
// when it has to move to another main context, or when old GJS has removed the source by mistake.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {Loop} from './loop.js';
import {guardHandlers, sourceRepairs} from './old-collector/host.js';

/** Makes a source that is ready only when `Watch.wakeAt` says so. */
export function createAlarm(priority: number): GLib.Source {
    const source = new Gio.Cancellable().source_new();
    source.set_priority(priority);
    return source;
}

export class Watch {
    readonly #loop: Loop;
    readonly #create: () => GLib.Source;
    readonly #callback: () => void;
    readonly #repair = (): unknown => this.#source!.is_destroyed() && this.attach();
    readonly #resume = (): unknown => this.#source?.set_priority(GLib.PRIORITY_DEFAULT);
    #source: GLib.Source | null = null;
    /** When the source is ready whatever it waits for, in monotonic microseconds, or -1 for never. */
    #readyTime = -1;

    /** `create` is called again whenever the source has to be replaced. */
    constructor(loop: Loop, create: () => GLib.Source, callback: () => void) {
        this.#loop = loop;
        this.#create = create;
        this.#callback = callback;
        sourceRepairs.add(this.#repair);
        loop.watches.add(this);
        this.attach();
    }

    /** Puts a new source on the loop's present context, in place of the old one. */
    attach(): void {
        this.#source?.destroy();
        const source = this.#create();
        this.#source = source;
        source.set_name('[gjs-workers]');
        source.set_can_recurse(true); // The user's callback may run a main loop of its own.
        source.set_callback(() => this.#dispatch());
        if (this.#readyTime >= 0)
            source.set_ready_time(this.#readyTime);
        source.attach(this.#loop.context);
    }

    /** While a watch is forced, its callback is due whatever its source waits for. */
    force(isForced: boolean): void {
        if (isForced !== (this.#readyTime === 0))
            this.wakeAt(isForced ? 0 : Infinity);
    }

    /** Makes the callback due at a time in monotonic milliseconds. Infinity takes that back. */
    wakeAt(ms: number): void {
        const microseconds = Math.ceil(1000 * ms);
        this.#readyTime = Number.isSafeInteger(microseconds) ? microseconds : -1;
        this.#source?.set_ready_time(this.#readyTime);
    }

    /**
     * Lowers the source's priority until the pool's next turn. A source that is always ready would otherwise keep the
     * host from drawing.
     */
    giveWay(): void {
        this.#source!.set_priority(GLib.PRIORITY_LOW);
        this.#loop.awaitTurn(this.#resume);
    }

    stop(): void {
        this.#source?.destroy();
        this.#source = null;
        sourceRepairs.delete(this.#repair);
        this.#loop.watches.delete(this);
        this.#loop.stopAwaiting(this.#resume);
    }

    #dispatch(): boolean {
        try {
            this.#callback();
        } finally {
            guardHandlers();
        }
        return GLib.SOURCE_CONTINUE;
    }
}
