import {GIVE_BACK_AT, InFlight, TO_HOST, TO_WORKER} from '../channel/in-flight.js';
import {Flag} from '../channel/messages.js';
import type {Carried, Head, Outcome, PoolInfo, PoolMessage, ToHost, Values} from '../channel/messages.js';
import {discard, payloadSize, unpack} from '../channel/payload.js';
import type {Payload, ReceivedPayload} from '../channel/payload.js';
import {setupError, WorkerError} from '../common/errors.js';
import {warn} from '../common/log.js';
import type {Trace} from '../common/log.js';
import {now} from '../platform/clock.js';
import type {Loop, Timer} from '../platform/loop.js';
import {headingOf} from '../shared-queue/ticket-writer.js';
import type {TicketWriter} from '../shared-queue/ticket-writer.js';
import {DataSender} from './data-sender.js';
import {setDeadline, TaskDeadline} from './deadline.js';
import type {Functions} from './functions.js';
import type {PoolWorker, ProcessEvents, WorkerListener} from './ports.js';
import type {Delivery, DeliveryLine, Request} from './request.js';
import type {Exit, ProcessHolder, WorkerProcess} from './worker-process.js';

/** A worker that has not begun its `setup`, or become ready, after this long is killed. */
const START_MS = 30_000;

/** To load what other workers have loaded may take `ms`, plus `factor` times as long as it took them. */
const PRELOAD = {ms: 10_000, factor: 5};

/** While so many of a worker's results wait in line, we read no more, so that an urgent one does not wait long. */
const MANY_RESULTS = 32;

/** The pool that a worker serves. */
export interface Owner {
    readonly info: Omit<PoolInfo, 'preload' | 'notices'>;
    readonly loop: Loop;
    readonly trace: Trace | null;
    readonly functions: Functions;
    readonly queue: TicketWriter;
    /** Runs the action as one change of the scheduler. */
    change(action: () => void): void;
    /** Runs the action, and then hands the caller what is due. */
    deliverAfter(action: () => void): void;
    /** Whether an idle worker that leaves the pool may stay alive. */
    mayKeepWorker(): boolean;
}

/**
 * A process for as long as it serves one pool. This is the host's side of the protocol, and worker/task-loop.ts is
 * the other. A message is handled as soon as it has been read, which never calls the user's code. What is for the
 * caller then waits in the worker's line.
 */
export class RemoteWorker implements PoolWorker, ProcessHolder {
    readonly process: WorkerProcess;
    readonly loop: Loop;
    readonly listeners: WorkerListener[] = [];
    request: Request | null = null;
    /** When the worker was last occupied without a task, or Infinity while it is. */
    occupiedUntil = 0;
    /** How many of the worker's payloads wait in line. */
    undelivered = 0;

    readonly #owner: Owner;
    readonly #events: ProcessEvents;
    readonly #line: DeliveryLine;
    readonly #data: DataSender;
    /** Our payloads that the worker has not used, and its payloads that we have used and not given room back for. */
    readonly #sent = new InFlight(TO_WORKER);
    readonly #used = new InFlight(TO_HOST);
    #results = 0;
    #deadline: TaskDeadline | null = null;
    /** How many of the pool's functions the worker has been told of, and the numbers of those that it has loaded. */
    #defined = 0;
    readonly #loaded = new Set<number>();
    #hasLeft = false;

    /** Throws what `getProcess` throws, or the reason why the process cannot be given the pool's queue. */
    constructor(
        owner: Owner, events: ProcessEvents, line: DeliveryLine, getProcess: (holder: ProcessHolder) => WorkerProcess,
    ) {
        const {info, functions, loop, queue} = owner;
        const descriptors = queue.open();
        this.loop = loop;
        this.#owner = owner;
        this.#events = events;
        this.#line = line;
        const process = this.process = getProcess(this);
        this.#data = new DataSender(process);

        owner.trace?.(`worker ${process.pid} ${process.hasSpoken ? 'is reused' : 'is starting'}`);
        try {
            process.join({...info, preload: [...functions.loaded.keys()], notices: queue.notices}, descriptors);
        } catch (error) {
            process.destroy();
            throw error;
        }
        process.reportTo(this);
        process.allow(START_MS, 'was not ready');
        this.#defineFunctions();
    }

    // What features may do. `PoolWorker` explains these.

    get hasRoom(): boolean {
        return this.#hasLeft || !this.#sent.reaches(1);
    }

    send(message: PoolMessage): void {
        if (!this.#hasLeft)
            this.process.send(message);
    }

    sendPayload(head: Head<PoolMessage>, payload: Payload): void {
        if (this.#hasLeft)
            return;
        this.#sent.add(payloadSize(payload));
        this.process.sendPayload(head, payload, true);
    }

    deliver(delivery: Delivery, size: number): void {
        const {deliver, isResult} = delivery;
        this.undelivered++;
        this.#results += isResult ? 1 : 0;
        delivery.deliver = values => {
            this.undelivered--;
            this.#results -= isResult ? 1 : 0;
            this.#used.add(size);
            if (this.#used.reaches(GIVE_BACK_AT))
                this.send(['room', ...this.#used.clear()]);
            deliver(values);
        };
        this.#line.add(delivery);
    }

    afterDeliveries(callback: () => void): void {
        this.process.catchUp();
        this.#line.add({way: 'none', deliver: callback});
    }

    setOccupied(isOccupied: boolean): void {
        this.occupiedUntil = isOccupied ? Infinity : now();
        if (!isOccupied && !this.request)
            this.change(() => {}); // The worker's idle time may begin now.
    }

    killTask(how: string): void {
        this.change(() => this.#events.mustBeKilled(how));
    }

    // What the scheduler does.

    /** These requests have been put in the shared queue, so the worker may take any of them. */
    offer(requests: Request[]): void {
        this.#defineFunctions();
        for (const request of requests) {
            if (request.needsData)
                this.#data.offer(request, this.request !== null);
        }
    }

    /** Gives the worker the pool's next notice, which may be a call. */
    notify(call: Request | null): void {
        this.#defineFunctions();
        this.send(call ? ['notice', headingOf(call)] : ['notice']);
        if (call)
            this.#data.addCall(call);
    }

    /** The worker has claimed this request. */
    begin(request: Request): void {
        this.request = request;
        this.#data.supply(request);
        if (request.flags & Flag.TIMED) {
            const isHostBehind = (): boolean => this.undelivered > 0 || request.hasUnread === true;
            request.callerTime = this.#deadline = new TaskDeadline(this.process, this.loop, isHostBehind);
        }
    }

    /** Calls back when the worker's task has had so much time in all or, if it has no task, the worker from now. */
    after(ms: number, callback: () => void): Timer {
        this.#deadline?.set(ms, callback);
        return this.#deadline ?? setDeadline(this.process, this.loop, ms, callback);
    }

    hasLoaded({funcNumber}: Request): boolean {
        return this.#loaded.has(funcNumber);
    }

    /** Ends a task by the host's own decision, after all that the worker has sent. */
    endInOrder({way}: Request, end: () => void): void {
        this.#line.add({way, isResult: true, deliver: end});
    }

    /** Asks the worker to leave in good order, and says whether it can read that now. The event `exited` follows. */
    stop(): boolean {
        return this.process.leave(this.process.state === 'idle' && this.#owner.mayKeepWorker() ? 'stay' : 'exit');
    }

    /** Kills the worker, and frees everything at once. No event follows. */
    destroy(): void {
        this.process.destroy();
        this.#leave();
    }

    // What the process reports. `ProcessHolder` explains these.

    change(action: () => void): void {
        this.#owner.change(action);
    }

    hasInput(): void {
        this.#owner.deliverAfter(() => {
            if (this.#results < MANY_RESULTS || this.#line.isBlocked)
                this.process.catchUp();
        });
    }

    handle(message: ToHost): void {
        const {request} = this;
        const events = this.#events;
        for (const listener of this.listeners)
            listener.heard?.(message);

        switch (message[0]) {
        case 'done': {
            const [, next, outcome, size, payload] = message;
            this.#deliverResult(outcome, [size, payload], true);
            this.#endRequest();
            if (typeof next === 'number')
                this.process.move('took');
            return events.ended(next);
        }
        case 'return': {
            const [, outcome, ...carried] = message;
            return this.#deliverResult(outcome, carried, false);
        }
        case 'progress':
        case 'yield': {
            const [kind, size, payload] = message;
            const way = kind === 'yield' && request ? request.way : 'call';
            const deliver = (values: Values): unknown => request?.receive?.(kind, values, size);
            return this.deliver({way, payload, task: request, deliver}, size);
        }
        case 'took':
            return events.took(message[1]);
        case 'ask':
            return this.send(['answer', request ? 'start' : 'give-back']);
        case 'back':
            this.#endRequest();
            return events.gaveBack();
        case 'unpacked':
            // Whoever closes a file last waits while the kernel frees it. This way, that is the worker.
            return discard(request?.payload);
        case 'dropped':
            return this.#data.dropped(message[1]);
        case 'clock':
            return this.#deadline?.read(message[1], message[2]);
        case 'room':
            this.#sent.remove([message[1], message[2]]);
            return this.#line.retry();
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
        case 'setup-failed':
            return events.setupFailed(this.#setupError(message[1], message[3]));
        case 'retire':
            return events.retired();
        case 'unused':
            return this.exited({state: 'leaving', how: 'became unused'});
        }
    }

    exited(exit: Exit): void {
        const {info, functions, trace} = this.#owner;
        const {state, how, status} = exit;
        trace?.(`worker ${this.process.pid} ${how}`);
        if (state === 'leaving' && info.teardown !== null && status !== 0)
            warn(`${info.name}: a worker ${how}, so its teardown may not have finished`);
        // One of the modules ended the worker. The next worker loads each for a task, which then gets the blame.
        if (state === 'preload' && !exit.wasKilled)
            functions.loaded.clear();
        this.#leave();
        this.#events.exited(exit);
    }

    /** Tells the worker of the functions that it has not been told of yet. */
    #defineFunctions(): void {
        const {definitions} = this.#owner.functions;
        while (this.#defined < definitions.length)
            this.send(['define', definitions[this.#defined++]]);
    }

    /** A value that does not make it across fails its own task, and no other. */
    #deliverResult(outcome: Outcome | null, [size, payload]: Carried, isEnd: boolean): void {
        const task = this.request;
        const isHeard = task && outcome && !(outcome === 'value' && task.flags & Flag.NO_RESULT);
        const deliver = (values: Values): void => {
            const hasArrived = Array.isArray(values);
            const ending = hasArrived ? outcome : 'error', value = hasArrived ? values[0] : values;
            if (isEnd)
                task?.end(ending, value);
            else if (ending)
                task?.settle(ending, value);
        };
        if (outcome)
            task?.expect(outcome);
        this.deliver({way: isHeard ? task.way : 'none', isResult: isEnd, payload, task, deliver}, size);
    }

    #endRequest(): void {
        if (this.request)
            this.request.callerTime = null;
        this.request = this.#deadline = null;
    }

    /** In a pool without `setup` or `teardown`, an error of ours is about the user data, and explains itself. */
    #setupError(place: string | null, payload: ReceivedPayload): unknown {
        const {name, setup, teardown} = this.#owner.info;
        let error;
        try {
            [error] = unpack(payload);
        } catch (refusal) {
            error = refusal;
        }
        discard(payload);
        const isAboutData = setup === null && teardown === null && error instanceof WorkerError;
        return isAboutData ? error : setupError(`${name}: The setup`, error, place);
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

    #leave(): void {
        this.#hasLeft = true;
        this.#line.retry();
        this.listeners.forEach(listener => listener.left?.());
    }
}
