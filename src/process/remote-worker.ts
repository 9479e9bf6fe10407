import type {PayloadFiles} from '../channel/files.js';
import type {Heard, Outcome, PoolInfo, Request, Values} from '../channel/messages.js';
import {discard, MAX_WRITTEN_EARLY, NO_PAYLOAD} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {setupError, WorkerError} from '../common/errors.js';
import {warn} from '../common/log.js';
import type {Trace} from '../common/log.js';
import {now} from '../platform/clock.js';
import type {Loop, Timer} from '../platform/loop.js';
import type {TicketWriter} from '../shared-queue/ticket-writer.js';
import {setDeadline} from './deadline.js';
import type {Functions} from './functions.js';
import {ANY_TIME} from './life.js';
import type {Exit, ProcessEvents} from './ports.js';
import type {WorkerProcess} from './worker-process.js';

/** A worker that has not begun its `setup`, or become ready, after this long is killed. */
const START_MS = 30_000;

/** To load what other workers have loaded may take `ms`, plus `factor` times as long as it took them. */
const PRELOAD = {ms: 10_000, factor: 5};

/** How a feature follows one worker. */
export interface WorkerListener {
    /** It is called for each message, before the core handles that. */
    received?(message: Heard): void;
    /** The worker is no longer in the pool. Its process is unused or gone. */
    left?(): void;
    /** The host's main loop will not run again until the pool has closed. */
    blocked?(): void;
}

/** The pool that a worker serves. */
export interface Owner {
    readonly info: Omit<PoolInfo, 'preload' | 'calls'>;
    readonly loop: Loop;
    readonly trace: Trace | null;
    readonly functions: Functions;
    readonly queue: TicketWriter;
    /** Each is called for every new worker, and returns the listener for it. */
    readonly followers: ((worker: RemoteWorker) => WorkerListener)[];
    readonly slots: {mayKeep?(): boolean};
    /** Set once a worker has failed so early that one of the tools which launch it may be at fault. */
    mustLaunchPlainly: boolean;
}

/** A value that did not make it across fails its own task, and no other. */
function resultOf<Kind extends Outcome | null>(outcome: Kind, values: Values): [Kind | 'error', unknown] {
    return Array.isArray(values) ? [outcome, values[0]] : ['error', values];
}

/**
 * A process for as long as it serves one pool. This is the host's side of the protocol, and worker/task-loop.ts is
 * the other. No method reports an event before it returns.
 */
export class RemoteWorker {
    readonly process: WorkerProcess;
    readonly listeners: WorkerListener[];
    /** The task that the worker has claimed. */
    request: Request | null = null;

    readonly #owner: Owner;
    readonly #events: ProcessEvents;
    /** How many of the pool's functions the worker has been told of, and the numbers of those that it has loaded. */
    #defined = 0;
    readonly #loaded = new Set<number>();
    /** The tickets whose data the worker has been sent before it claimed them. */
    #sentAhead: number[] = [];

    /**
     * A feature that can keep a worker occupied without a task sets this. It returns when that last ended, or Infinity
     * while it goes on. The worker's idle time counts from then.
     */
    occupiedUntil?(): number;

    constructor(process: WorkerProcess, owner: Owner, events: ProcessEvents, userData: Payload) {
        const {info, functions, loop, queue} = owner;
        this.process = process;
        this.#owner = owner;
        this.#events = events;

        owner.trace?.(`worker ${process.pid} ${process.hasSpoken ? 'is reused' : 'is starting'}`);
        const preload = [...functions.loaded.keys()];
        process.postPayload(['join', {...info, preload, calls: queue.calls}], {step: () => queue.open()});
        this.defineFunctions();
        process.postPayload(['user-data'], userData);
        process.move('join');
        process.reportTo(loop, {
            handle: message => this.#handle(message),
            isWanted: kind => !this.request?.settled || kind in ANY_TIME,
            exited: exit => this.#exited(exit),
        });
        process.allow(START_MS, 'was not ready');
        this.listeners = owner.followers.map(follow => follow(this));
    }

    /** Posts the definitions of the functions that the worker has not been told of yet. */
    defineFunctions(): void {
        const {definitions} = this.#owner.functions;
        while (this.#defined < definitions.length)
            this.process.post(['define', definitions[this.#defined++]]);
    }

    /** These requests have been put in the shared queue, so the worker may take any of them. */
    offer(requests: Request[]): void {
        this.defineFunctions();
        // An idle worker gets the files that are written already, so it can start without a turn of our main loop.
        for (const request of requests) {
            const isReady = !this.request && request.needsData && (request.payload as PayloadFiles).isWritten;
            if (isReady && this.#sentAhead.length < MAX_WRITTEN_EARLY) {
                this.#sentAhead.push(request.ticket);
                this.#postData(request);
            }
        }
        this.process.send();
    }

    /** The worker has claimed this request, and may be waiting for its data. */
    supply(request: Request): void {
        this.request = request;
        if (request.needsData && !this.#sentAhead.includes(request.ticket)) {
            this.#postData(request);
            this.process.send();
        }
        if (this.#sentAhead.length > 0)
            this.#sentAhead = this.#sentAhead.filter(ticket => ticket > request.ticket);
    }

    /** Tells the worker that the request is cancelled, in case it has that one. */
    cancel({ticket}: Request): void {
        this.process.send(['cancel', ticket]);
    }

    hasLoaded({funcNumber}: Request): boolean {
        return this.#loaded.has(funcNumber);
    }

    /** Calls back when the worker's task, or the worker if it has none, has had so much time of its own. */
    after(ms: number, callback: () => void): Timer {
        return setDeadline(this.process, ms, this.request?.ticket ?? null, callback);
    }

    /** Asks the worker to leave in good order. The event `exited` follows. */
    stop(): void {
        const mayStay = this.process.state === 'idle' && this.#owner.slots.mayKeep?.();
        this.process.leave(mayStay ? 'stay' : 'exit');
    }

    /** Kills the worker, and frees everything at once. No event follows. */
    destroy(): void {
        this.process.destroy();
        this.#leave();
    }

    /** A task that was cancelled has no data left, and needs none. */
    #postData({ticket, payload}: Request): void {
        if (payload !== NO_PAYLOAD)
            this.process.postPayload(['data', ticket], payload);
    }

    #handle(message: Heard): void {
        const {process} = this;
        const events = this.#events;
        for (const listener of this.listeners)
            listener.received?.(message);

        switch (message[0]) {
        case 'done': {
            const [, next, outcome, values] = message;
            this.request = null;
            if (typeof next === 'number')
                process.move('took');
            return events.ended(...resultOf(outcome, values), next);
        }
        case 'took': {
            const [, ticket] = message;
            return events.took(ticket);
        }
        case 'ask':
            process.wroteAt = now();
            return process.send(['answer', this.request ? 'start' : 'give-back']);
        case 'back':
            this.request = null;
            return events.gaveBack();
        case 'unpacked':
            // Whoever closes a file last waits while the kernel frees it. This way, that is the worker.
            return discard(this.request?.payload);
        case 'return': {
            const [, outcome, values] = message;
            events.returned(...resultOf(outcome, values));
            // The 'done' is usually right behind. If we handle it now, promise handlers find that the task is over.
            if (process.frames.length === 0)
                process.readAhead();
            return;
        }
        case 'loaded': {
            const [, func, ms] = message;
            if (ms !== null)
                this.#loaded.add(func);
            return this.#owner.functions.record(func, ms);
        }
        case 'setup':
        case 'preload':
        case 'ready':
            return this.#reached(message[0]);
        case 'setup-failed': {
            const [, values] = message;
            const [, error] = resultOf('error', values);
            return events.setupFailed(this.#explain(error));
        }
        case 'retire':
            return events.retired();
        case 'unused':
            return this.#exited({state: 'leaving', how: 'became unused'});
        default:
            this.request?.receive?.(message);
        }
    }

    /** In a pool without `setup` or `teardown`, the error is about the user data, and explains itself. */
    #explain(error: unknown): unknown {
        const {setup, teardown} = this.#owner.info;
        const isAboutData = setup === null && teardown === null && error instanceof WorkerError;
        return isAboutData ? error : setupError('The setup', error);
    }

    #reached(step: 'setup' | 'preload' | 'ready'): void {
        const {process} = this;
        const {trace, functions} = this.#owner;
        trace?.(`worker ${process.pid} is ${step === 'ready' ? step : `in its ${step}`}`);
        // This tests the state and not the step, because a worker that is leaving has a deadline already.
        if (process.state === 'preload') {
            const loadMs = [...functions.loaded.values()].reduce((sum, ms) => sum + ms, 0);
            process.allow(PRELOAD.ms + PRELOAD.factor * loadMs, 'was not ready');
        } else if (step === 'ready') {
            this.#events.ready();
        }
    }

    #exited(exit: Exit): void {
        const {info, functions, trace} = this.#owner;
        const {state, how, status} = exit;
        trace?.(`worker ${this.process.pid} ${how}`);
        if (state === 'leaving' && info.teardown !== null && status !== 0)
            warn(`${info.name}: a worker ${how}, so its teardown may not have finished`);
        // One of the modules ended the worker. The next worker loads each for a task, which then gets the blame.
        if (state === 'preload' && !exit.wasKilled)
            functions.loaded.clear();
        if (status !== undefined && !this.process.hasSpoken)
            this.#owner.mustLaunchPlainly = true;
        this.#leave();
        this.#events.exited(exit);
    }

    #leave(): void {
        this.listeners.forEach(listener => listener.left?.());
    }
}
