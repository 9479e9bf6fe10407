import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {Channel} from '../channel/channel.js';
import {Descriptor} from '../channel/messages.js';
import type {Head, ToHost, ToWorker} from '../channel/messages.js';
import {discard} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {duplicate} from '../platform/descriptors.js';
import {createSource, setSendBuffer} from '../platform/sockets.js';
import {ignoreSignal} from '../platform/unix-signals.js';
import {iterate, OWN_SOURCE} from '../platform/worker-loop.js';
import {Inbox} from './inbox.js';
import type {MemoryLimit} from '../features/memory-limit/worker.js';
import type {TaskClock} from './task-clock.js';

/** How long work may go on before the worker's own sources get a turn. */
const TURN_MS = 4;

/** So little that we soon wait for a slow host, instead of writing file after file. */
const FILES_BUFFER_BYTES = 8192;

/** What the kernel, or the watchdog, sends when the host dies. */
const SIGUSR2 = 12;

/** The copy is close-on-exec, so that a work function's children do not keep the channel open. */
export function adopt(fd: number): Gio.Socket {
    return Gio.Socket.new_from_fd(duplicate(fd));
}

/** The source stays for as long as the callback returns true. */
export function watchInput(fd: number, callback: () => boolean): GLib.Source {
    const source = createSource(fd, GLib.IOCondition.IN);
    source.set_name(OWN_SOURCE);
    source.set_callback(callback);
    source.set_can_recurse(true); // Spares GLib two system calls a dispatch.
    source.attach(null);
    return source;
}

/** The worker's end of the channel, and its main loop. */
export class WorkerConnection {
    start: Extract<ToWorker, ['start', ...unknown[]]> | null = null;
    /** For the pool that we serve. */
    inbox: Inbox | null = null;
    /** The host has gone, or has told us to leave while no pool held us. */
    mustExit = false;
    /** The clock of the task in hand, if that has a timeout. */
    clock: TaskClock | null = null;
    /** While there is one, the host's death is an order to leave. Otherwise it ends the process at once. */
    signalSource = 0;
    memoryLimit: MemoryLimit | null = null;

    readonly #channel: Channel<ToWorker, ToHost>;
    #source: GLib.Source | null = null;
    #lastTurn = 0;

    constructor() {
        const files = adopt(Descriptor.FILES);
        setSendBuffer(files, FILES_BUFFER_BYTES);
        this.#channel = new Channel(adopt(Descriptor.MESSAGES), files);
    }

    get isTurnDue(): boolean {
        return Math.abs(Date.now() - this.#lastTurn) >= TURN_MS;
    }

    get mustLeave(): boolean {
        return this.mustExit || this.inbox!.mayStay !== null;
    }

    /** From now on, the host's death lets us exit in good order. */
    outliveHost(): void {
        this.signalSource ||= ignoreSignal(SIGUSR2);
    }

    /** From now on, it kills us. It may have died already, so poll before any work. */
    dieWithHost(): void {
        if (this.signalSource)
            GLib.source_remove(this.signalSource);
        this.signalSource = 0;
    }

    /** What follows is the library's work and not the task's, and may take long. */
    readonly stopClock = (): void => {
        if (this.clock?.stop())
            this.#flush();
    };

    resumeClock(): void {
        if (this.clock?.resume())
            this.#flush();
    }

    /** Waits for a message, off the task's clock. The main loop does not run, so no code of the user's can hold us up. */
    waitForHost(hasArrived: () => unknown): void {
        while (!hasArrived()) {
            this.stopClock();
            this.#channel.socket.condition_wait(GLib.IOCondition.IN, null);
            this.poll();
        }
    }

    waitUntil(condition: () => unknown): void {
        while (!condition())
            this.turn(true);
    }

    /** If it is a promise, runs the main loop until it settles. Returns its value, or throws. */
    waitFor<T>(result: T | PromiseLike<T>): T {
        if (typeof (result as PromiseLike<T> | null | undefined)?.then !== 'function')
            return result as T;

        let finish: (() => T) | undefined;
        Promise.resolve(result).then(value => (finish = () => value), error => (finish = () => {
            throw error;
        }));
        this.waitUntil(() => finish);
        return finish!();
    }

    /** One turn of the main loop. */
    turn(mayBlock: boolean): boolean {
        if (!this.mustExit && (!this.#source || this.#source.is_destroyed())) {
            this.#source = watchInput(this.#channel.socket.get_fd(), () => {
                this.poll();
                return !this.mustExit;
            });
        }
        const hasDispatched = iterate(mayBlock);
        this.#lastTurn = Date.now();
        return hasDispatched;
    }

    /** Reads all that the host has sent, without waiting. */
    poll(): void {
        let status;
        while ((status = this.#channel.read()) === 'data') {
            for (let message; (message = this.#channel.take());)
                this.#receive(message);
        }
        // A host that drops us has killed us too, but GLib sends that signal from another thread, so it may be late.
        if (status === 'closed' && (!this.signalSource || this.#channel.wasDropped))
            System.exit(0);
        this.mustExit ||= status === 'closed';
    }

    send(message: ToHost): void {
        this.#channel.post(message);
        this.#flush();
    }

    sendPayload(head: Head<ToHost>, payload: Payload): void {
        this.#channel.postPayload(head, payload);
        this.#flush();
        discard(payload);
    }

    #receive(message: ToWorker): void {
        if (message[0] === 'start')
            this.start = message;
        else if (message[0] === 'join')
            this.inbox = new Inbox(message[1], message[2]);
        else if (this.inbox)
            this.inbox.receive(message);
        else if (message[0] === 'leave')
            this.mustExit = true;
        else
            discard(message.at(-1)); // It is for the pool that we have left.
    }

    /** A result is out before the next task starts, which may be slow or may crash. */
    #flush(): void {
        const channel = this.#channel;
        if (this.clock)
            channel.stamp(this.clock.reading);
        while (!channel.flush()) {
            const wasRunning = this.clock?.stop();
            channel.awaited.condition_wait(GLib.IOCondition.OUT, null);
            if (wasRunning)
                this.clock!.resume();
        }
    }
}
