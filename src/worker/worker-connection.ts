import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {BUILD} from '../channel/build.js';
import {Channel} from '../channel/channel.js';
import {GIVE_BACK_AT} from '../channel/in-flight.js';
import {
    type ClockState, Descriptor, type Environment, type Head, type ToHost, type ToWorker,
} from '../channel/messages.js';
import {discard, pack, type Payload, payloadSize} from '../channel/payload.js';
import {now} from '../platform/clock.js';
import {duplicate} from '../platform/descriptors.js';
import {finishSweep} from '../platform/old-collector/worker.js';
import {ignoreSignal, numberOfSigusr2} from '../platform/unix-signals.js';
import {iterate, watchInput} from '../platform/worker-loop.js';
import {collectIfDue} from './garbage.js';
import {Inbox} from './inbox.js';
import type {TaskClock} from './task-clock.js';

/** How long work may go on before the worker's own sources get a turn. */
const TURN_MS = 4;

/** The exit status of a worker whose files were updated just as it started. */
const OTHER_BUILD = 78;

/** Makes a socket from a copy of the descriptor, which a work function's children do not inherit. */
export function adopt(fd: number): Gio.Socket {
    return Gio.Socket.new_from_fd(duplicate(fd));
}

/** The worker's end of the channel, and its main loop. */
class WorkerConnection {
    /** This is null while we are in no pool. */
    inbox: Inbox | null = null;
    /** The host has gone, or has told us to leave while no pool held us. */
    mustExit = false;
    /** The clock of the task in hand, if that has a timeout. */
    clock: TaskClock | null = null;
    /** It gets each new inbox, before any message goes into that. */
    onJoin: (inbox: Inbox) => void = () => {};

    readonly #channel = new Channel<ToWorker>(adopt(Descriptor.MESSAGES), adopt(Descriptor.FILES));
    #environment: Environment | null = null;
    /** While this source catches the signal, the host's death is an order to leave. Without it, that kills us. */
    #signalSource = 0;
    #source: GLib.Source | null = null;
    #lastTurn = 0;

    /** What the host's first message said. This waits for that, if need be. */
    get environment(): Environment {
        return this.waitForHost(() => this.#environment);
    }

    get isTurnDue(): boolean {
        return now() - this.#lastTurn >= TURN_MS;
    }

    get mustLeave(): boolean {
        return this.mustExit || this.inbox?.order !== 'serve';
    }

    // The host's death.

    /** From now on, the host's death lets us exit in good order. Returns the id of the source that sees to that. */
    outliveHost(): number {
        return this.#signalSource ||= ignoreSignal(numberOfSigusr2());
    }

    /** Call it before the host hears that we have nothing to do. Its program may end then, and `teardown` must run. */
    becomeIdle(): void {
        if (this.inbox?.info.teardown !== null)
            this.outliveHost();
    }

    /** From now on, the host's death kills us. If it has died already, we exit here. */
    dieWithHost(): void {
        if (!this.#signalSource)
            return;
        GLib.source_remove(this.#signalSource);
        this.#signalSource = 0;
        this.poll();
    }

    // The task's clock.

    /** The host is told at once, since we may be silent for long after this. */
    setClock(state: ClockState): void {
        if (this.clock && this.clock.state !== state) {
            this.clock.set(state);
            this.#postReading();
            this.#flush();
        }
    }

    withClock(state: ClockState, action: () => void): void {
        const before = this.clock?.state ?? state;
        this.setClock(state);
        action();
        this.setClock(before);
    }

    // Waiting.

    /** Waits for a message with the task's clock stopped. The main loop does not run, so no user's code holds us up. */
    waitForHost<T>(find: () => T | null | undefined | false): T {
        for (let found; ; this.#awaitMessage()) {
            if ((found = find()))
                return found;
            this.setClock('stopped');
        }
    }

    /** Waits in the same way while this share of the room for payloads is taken. See channel/in-flight.ts. */
    waitForRoom(state: ClockState = 'stopped', share: number = 1): void {
        const isFull = (): boolean => !this.mustExit && Boolean(this.inbox?.sent.reaches(share));
        if (isFull())
            this.read();
        if (!isFull())
            return;
        this.withClock(state, () => {
            while (isFull())
                this.#awaitMessage();
        });
    }

    /** Runs the main loop until the condition holds. */
    waitUntil(condition: () => unknown): void {
        while (!condition()) {
            const {hostCaller, memory} = this.inbox?.features ?? {};
            memory?.beforeSleep();
            if (!hostCaller?.stayAwake())
                this.turn(true);
        }
    }

    /** If the result is a promise, this runs the main loop until that settles. It returns the value, or throws. */
    waitFor<T>(result: T | PromiseLike<T>): T {
        if (typeof (result as PromiseLike<T> | null | undefined)?.then !== 'function')
            return result as T;

        let settled = null as {isError: boolean; value: unknown} | null;
        Promise.resolve(result).then(
            value => (settled = {isError: false, value}), (value: unknown) => (settled = {isError: true, value}));
        this.waitUntil(() => settled);
        if (settled?.isError)
            throw settled.value;
        return settled?.value as T;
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
        this.#lastTurn = now();
        return hasDispatched;
    }

    // Reading.

    /** Handles all that the host has sent, without waiting. */
    read(): void {
        while (this.#channel.read()) {
            for (let message; (message = this.#channel.take());)
                this.#receive(message);
            finishSweep();
        }
    }

    /** Like `read`, and it also notices that the host has gone. */
    poll(): void {
        this.read();
        if (!this.#channel.isAtEnd)
            return;
        // A host that drops us has killed us too, but GLib sends that signal from another thread, so it may be late.
        if (!this.#signalSource || this.#channel.wasDropped)
            System.exit(0);
        this.mustExit = true;
        this.inbox?.features.hostCaller?.hostGone();
    }

    /** We have used a payload of the host's that took room. */
    giveRoom(size: number): void {
        const used = this.inbox?.used;
        used?.add(size);
        if (used?.reaches(GIVE_BACK_AT))
            this.send(['room', ...used.clear()]);
    }

    // Sending. Each method blocks until all is written, so a result is out before the next task can be slow or crash.

    send(message: ToHost): void {
        this.#postReading();
        this.#channel.outbox.add(message);
        this.#flush();
    }

    sendPayload(head: Head<ToHost>, payload: Payload): void {
        this.waitForRoom();
        this.inbox?.sent.add(payloadSize(payload));
        this.#postReading();
        this.#channel.outbox.addPayload(head, payload, true);
        this.#flush();
    }

    /** Packs a value from a function that goes on running. Follow it with `sendValue` or `tidy`, unless it throws. */
    packValue(value: unknown, name: string): Payload {
        try {
            return pack([value], [name], () => this.inbox?.features.memory?.pause());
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
        collectIfDue();
        finishSweep();
        this.inbox?.features.memory?.resume();
    }

    #awaitMessage(): void {
        this.#channel.socket.condition_wait(GLib.IOCondition.IN, null);
        this.poll();
    }

    #receive(message: ToWorker): void {
        if (message[0] === 'start') {
            const [, build, environment] = message;
            if (build !== BUILD)
                System.exit(OTHER_BUILD);
            this.#environment = environment;
        } else if (message[0] === 'join') {
            const [, info, queue] = message;
            this.inbox = new Inbox(info, queue);
            this.onJoin(this.inbox);
        } else if (this.inbox) {
            this.inbox.handlers[message[0]]?.(message as never);
        } else if (message[0] === 'leave') {
            this.mustExit = true;
        } else {
            discard(message.at(-1)); // The message is for the pool that we have left.
        }
    }

    #postReading(): void {
        const reading = this.clock?.takeReading();
        if (reading)
            this.#channel.outbox.add(reading);
    }

    /** A full socket cannot tell the host that the clock has stopped. The host knows by finding something to read. */
    #flush(): void {
        const {outbox} = this.#channel;
        while (!outbox.flush()) {
            const state = this.clock?.state ?? 'stopped';
            this.clock?.set('stopped');
            outbox.awaited.condition_wait(GLib.IOCondition.OUT, null);
            this.clock?.set(state);
        }
    }
}

/** A worker has one host, and so one connection. */
export const connection = new WorkerConnection();

export type {WorkerConnection};
