import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {BUILD} from '../channel/build.js';
import {Channel} from '../channel/channel.js';
import {Descriptor} from '../channel/messages.js';
import type {Environment, Head, ToHost, ToWorker} from '../channel/messages.js';
import {discard, pack} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {duplicate} from '../platform/descriptors.js';
import {createSource, setSendBuffer} from '../platform/sockets.js';
import {ignoreSignal} from '../platform/unix-signals.js';
import {iterate, OWN_SOURCE} from '../platform/worker-loop.js';
import {collect, isCollectionDue} from './garbage.js';
import {Inbox} from './inbox.js';
import type {TaskClock} from './task-clock.js';

/** How long work may go on before the worker's own sources get a turn. */
const TURN_MS = 4;

/**
 * The buffer for descriptors is the smallest that Linux allows, and holds about three large values. So we soon wait
 * for a slow host, instead of filling the temporary folder.
 */
const FILES_BUFFER_BYTES = 2048;

/** The exit status of a worker whose files were updated just as it started. */
const OTHER_BUILD = 78;

/** What the kernel, or the watchdog, sends when the host dies. */
const SIGUSR2 = 12;

/** Makes a socket from a copy of the descriptor. A work function's children do not inherit it, and keep it open. */
export function adopt(fd: number): Gio.Socket {
    return Gio.Socket.new_from_fd(duplicate(fd));
}

/** Calls back from the main loop whenever there is input, for as long as the callback returns true. */
export function watchInput(fd: number, callback: () => boolean): GLib.Source {
    const source = createSource(fd, GLib.IOCondition.IN);
    source.set_name(OWN_SOURCE);
    source.set_callback(callback);
    source.set_can_recurse(true); // This spares GLib two system calls a dispatch.
    source.attach(null);
    return source;
}

/** The worker's end of the channel, and its main loop. */
class WorkerConnection {
    /** What the host's first message said. */
    environment: Environment | null = null;
    /** This is null while we are in no pool. */
    inbox: Inbox | null = null;
    /** The host has gone, or has told us to leave while no pool held us. */
    mustExit = false;
    /** The clock of the task in hand, if that has a timeout. */
    clock: TaskClock | null = null;
    /** While this source catches the signal, the host's death is an order to leave. Without it, that kills us. */
    signalSource = 0;

    #channel!: Channel<ToWorker, ToHost>;
    #onJoin!: (inbox: Inbox) => void;
    #source: GLib.Source | null = null;
    #lastTurn = 0;

    /** Call it first. `onJoin` gets each new inbox, before any message goes into it. */
    open(onJoin: (inbox: Inbox) => void): void {
        this.#onJoin = onJoin;
        const files = adopt(Descriptor.FILES);
        setSendBuffer(files, FILES_BUFFER_BYTES);
        this.#channel = new Channel(adopt(Descriptor.MESSAGES), files);
    }

    get isTurnDue(): boolean {
        return Math.abs(Date.now() - this.#lastTurn) >= TURN_MS;
    }

    get mustLeave(): boolean {
        return this.mustExit || this.inbox!.order !== 'serve';
    }

    /** From now on, the host's death lets us exit in good order. */
    outliveHost(): void {
        this.signalSource ||= ignoreSignal(SIGUSR2);
    }

    /** Call it before the host hears that we have nothing to do. Its program may end then, and `teardown` must run. */
    becomeIdle(): void {
        if (this.inbox!.info.teardown !== null)
            this.outliveHost();
    }

    /** From now on, the host's death kills us. It may have died already, so poll before any work. */
    dieWithHost(): void {
        if (this.signalSource)
            GLib.source_remove(this.signalSource);
        this.signalSource = 0;
    }

    /** Call it before work of the library's own that may take long, since that must not count towards a timeout. */
    readonly stopClock = (): void => {
        if (this.clock?.stop())
            this.#flush();
    };

    resumeClock(): void {
        if (this.clock?.resume())
            this.#flush();
    }

    /** Waits for a message with the task's clock stopped. The main loop does not run, so no user's code holds us up. */
    waitForHost(hasArrived: () => unknown): void {
        while (!hasArrived()) {
            this.stopClock();
            this.#channel.socket.condition_wait(GLib.IOCondition.IN, null);
            this.poll();
        }
    }

    /** Runs the main loop until the condition holds. */
    waitUntil(condition: () => unknown): void {
        while (!condition()) {
            if (!this.inbox?.slots.beforeSleep?.())
                this.turn(true);
        }
    }

    /** If the result is a promise, this runs the main loop until that settles. It returns the value, or throws. */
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

    /** Runs one turn of the main loop, and says whether anything was dispatched. */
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
        if (status !== 'closed')
            return;
        // A host that drops us has killed us too, but GLib sends that signal from another thread, so it may be late.
        if (!this.signalSource || this.#channel.wasDropped)
            System.exit(0);
        this.mustExit = true;
        this.inbox?.slots.hostGone?.();
    }

    send(message: ToHost): void {
        this.#channel.post(message);
        this.#flush();
    }

    /** A wait for the host to read does not count towards a timeout, unless `isTimed` says so. */
    sendPayload(head: Head<ToHost>, payload: Payload, isTimed: boolean = false): void {
        this.#channel.postPayload(head, payload);
        this.#flush(isTimed);
        discard(payload);
    }

    /** Packs a value from a function that goes on running. Follow it with `sendValue` or `tidy`, unless it throws. */
    packValue(value: unknown, name: string): Payload {
        try {
            return pack([value], [name], this.inbox?.slots.beforeCopy);
        } catch (refusal) {
            this.tidy();
            throw refusal;
        }
    }

    /** Sends such a value. */
    sendValue(head: Head<ToHost>, payload: Payload): void {
        this.sendPayload(head, payload);
        this.tidy();
    }

    /** Call it after a running function's value has been copied, so that such copies do not pile up. */
    tidy(): void {
        if (isCollectionDue())
            collect();
        this.inbox?.slots.afterSend?.();
    }

    #receive(message: ToWorker): void {
        if (message[0] === 'start') {
            const [, build, environment] = message;
            if (build !== BUILD)
                System.exit(OTHER_BUILD);
            this.environment = environment;
        } else if (message[0] === 'join') {
            const [, info, queue] = message;
            this.inbox = new Inbox(info, queue);
            this.#onJoin(this.inbox);
        } else if (this.inbox) {
            this.inbox.handlers[message[0]]?.(message as never);
        } else if (message[0] === 'leave') {
            this.mustExit = true;
        } else {
            discard(message.at(-1)); // The message is for the pool that we have left.
        }
    }

    /** Blocks until all is written. So a result is out before the next task starts, which may be slow or may crash. */
    #flush(isTimed: boolean = false): void {
        const channel = this.#channel;
        if (this.clock)
            channel.stamp(this.clock.reading);
        while (!channel.flush()) {
            const wasRunning = !isTimed && this.clock?.stop();
            channel.awaited.condition_wait(GLib.IOCondition.OUT, null);
            if (wasRunning)
                this.clock!.resume();
        }
    }
}

/** A worker has one host, and so one connection. */
export const connection = new WorkerConnection();

export type {WorkerConnection};
