import GLib from 'gi://GLib';

import {Channel} from '../channel/channel.js';
import type {ToHost} from '../channel/messages.js';
import {now} from '../platform/clock.js';
import type {Loop, Timer} from '../platform/loop.js';

/** The host's end of a worker's channel, on the host's main loop. */
export class HostConnection extends Channel<ToHost> {
    /** When we last wrote something. The worker may have been waiting for that until then. */
    wroteAt = 0;

    /** This is null until `attach`, and after `detach`. */
    #loop: Loop | null = null;
    #reader: Timer | null = null;
    #writer: Timer | null = null;

    get isAttached(): boolean {
        return this.#loop !== null;
    }

    /** `onInput` is called when there may be something to read. */
    attach(loop: Loop, onInput: () => void): void {
        this.detach();
        this.#loop = loop;
        this.#reader = loop.watch(this.socket.get_fd(), GLib.IOCondition.IN, onInput);
        this.flush();
    }

    detach(): void {
        this.#reader?.stop();
        this.#writer?.stop();
        this.#loop = this.#reader = this.#writer = null;
    }

    /** Does a step of writing what is in the outbox. The rest is written from the main loop. */
    flush(): void {
        const {outbox} = this;
        if (!this.#loop || outbox.isEmpty)
            return;

        const watched = outbox.awaited;
        const isDone = outbox.flush();
        this.wroteAt = now();
        if (isDone || outbox.awaited !== watched) {
            this.#writer?.stop();
            this.#writer = null;
        }
        if (!isDone)
            this.#writer ??= this.#loop.watch(outbox.awaited.get_fd(), GLib.IOCondition.OUT, () => this.flush());
    }

    override close(): void {
        this.detach();
        super.close();
    }
}
