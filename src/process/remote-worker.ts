import type {PayloadFiles} from '../channel/files.js';
import type {Outcome, PoolInfo, Request, ToHost} from '../channel/messages.js';
import {discard, MAX_WRITTEN_EARLY} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {setupError, WorkerError} from '../common/errors.js';
import {warn} from '../common/log.js';
import type {Trace} from '../common/log.js';
import {now} from '../platform/clock.js';
import type {Loop} from '../platform/loop.js';
import type {Functions} from './functions.js';
import type {Values} from './host-connection.js';
import type {State} from './life.js';
import {MemoryWatch} from '../features/memory-limit/host.js';
import type {Exit, Process, ProcessEvents, Timer} from './ports.js';
import type {TicketWriter} from '../shared-queue/ticket-writer.js';
import type {WorkerProcess} from './worker-process.js';

const START_MS = 30_000;

/** To load what other workers have loaded may take this long, and this many times as long as it took them. */
const PRELOAD = {ms: 10_000, factor: 5};

/** The pool that a worker serves. */
export interface Owner {
    readonly info: Omit<PoolInfo, 'preload' | 'calls'>;
    /** The one that all workers get. Any other is closed when its worker has it. */
    readonly userData: Payload;
    readonly loop: Loop;
    readonly trace: Trace | null;
    readonly functions: Functions;
    readonly queue: TicketWriter;
    /** The process has said its first word in this pool, or has reached a later state of its start. */
    started(process: WorkerProcess): void;
    /** Whether a worker may become unused when it leaves. */
    mayKeep(): boolean;
    /** It has left the pool, and is unused or gone. */
    left(process: WorkerProcess, exit: Exit): void;
}

/** A value that did not make it across fails its own task, and no other. */
function result<Kind extends Outcome | null>(outcome: Kind, values: Values): [Kind | 'error', unknown] {
    return Array.isArray(values) ? [outcome, values[0]] : ['error', values];
}

/** A process for as long as it serves one pool. This is the host's side of the protocol. */
export class RemoteWorker implements Process {
    readonly #process: WorkerProcess;
    readonly #owner: Owner;
    readonly #events: ProcessEvents;
    readonly #ownData: Payload | null;
    readonly #memoryWatch: MemoryWatch | null;
    #request: Request | null = null;
    #defined = 0;
    readonly #loaded = new Set<number>();
    /** The tickets whose files it has been sent before it claimed them. */
    #ahead: number[] = [];

    constructor(process: WorkerProcess, owner: Owner, events: ProcessEvents, userData: Payload) {
        const {info, functions, loop, queue} = owner, {connection} = process;
        this.#process = process;
        this.#owner = owner;
        this.#events = events;
        this.#ownData = userData === owner.userData ? null : userData;
        this.#memoryWatch = info.maxMemory
            ? new MemoryWatch(loop, process, info.maxMemory, () => events.overMemory())
            : null;

        owner.trace?.(`worker ${process.pid} ${process.hasSpoken ? 'is reused' : 'is starting'}`);
        const preload = [...functions.loaded.keys()];
        connection.postPayload(['join', {...info, preload, calls: queue.calls}], {step: () => queue.open()});
        this.#define();
        connection.postPayload(['user-data'], userData);
        process.move('join');
        process.reportTo(loop, {
            handle: message => this.#handle(message),
            isWanted: () => !this.#request?.settled,
            exited: exit => this.#exited(exit),
        });
        process.allow(START_MS, 'was not ready');
    }

    get state(): State {
        return this.#process.state;
    }

    offer(requests: Request[]): void {
        this.#define();
        // Files that are written already go to a worker that has nothing to do, so it needs no turn of our loop.
        for (const request of this.#request ? [] : requests) {
            const {needsData, payload} = request;
            if (needsData && (payload as PayloadFiles).isWritten && this.#ahead.length < MAX_WRITTEN_EARLY) {
                this.#ahead.push(request.ticket);
                this.#postData(request);
            }
        }
        this.#process.connection.send();
    }

    call({ticket, func, priority, flags, attempt, payload, needsData}: Request): void {
        const {connection} = this.#process, number = this.#owner.functions.numberOf(func);
        this.#define();
        connection.postPayload(['call', ticket, number, priority, flags, attempt], needsData ? 'null' : payload);
        connection.send();
    }

    skipCalls(): void {
        this.#process.send(['closing']);
    }

    supply(request: Request): void {
        this.#request = request;
        this.#memoryWatch?.setRunning(true);
        if (request.needsData && !this.#ahead.includes(request.ticket)) {
            this.#postData(request);
            this.#process.connection.send();
        }
        if (this.#ahead.length > 0)
            this.#ahead = this.#ahead.filter(ticket => ticket > request.ticket);
    }

    cancel({ticket}: Request): void {
        this.#process.send(['cancel', ticket]);
    }

    acknowledge({ticket}: Request, count: number, size: number): void {
        this.#process.send(['read', ticket, count, size]);
    }

    hasLoaded({func}: Request): boolean {
        return this.#loaded.has(this.#owner.functions.numberOf(func));
    }

    readAhead(): void {
        this.#process.connection.readAhead();
    }

    peek(): string[][] {
        return this.#process.connection.peek();
    }

    catchUp(callback: () => void): void {
        this.#process.connection.catchUp(callback);
    }

    after(ms: number, callback: () => void): Timer {
        return this.#process.after(ms, this.#request?.ticket ?? null, callback);
    }

    stop(): void {
        this.#process.leave(this.state === 'idle' && this.#owner.mayKeep());
    }

    kill(): void {
        this.#process.kill();
    }

    destroy(): void {
        this.#release();
        this.#process.destroy();
    }

    #define(): void {
        const {definitions} = this.#owner.functions;
        while (this.#defined < definitions.length)
            this.#process.connection.post(['define', definitions[this.#defined++]]);
    }

    /** A task that was cancelled has no data left, and needs none. */
    #postData({ticket, payload}: Request): void {
        if (payload !== '')
            this.#process.connection.postPayload(['data', ticket], payload);
    }

    #handle(message: ToHost<Values>): void {
        const events = this.#events, process = this.#process;
        switch (message[0]) {
        case 'done':
            this.#endTask();
            if (message[1] && message[1] !== 'retire')
                process.move('took');
            return events.ended(...result(message[2], message[3]), message[1]);
        case 'took':
            return events.took(message[1]);
        case 'ask':
            process.connection.madeWayAt = now();
            return process.send(['answer', this.#request !== null]);
        case 'back':
            this.#endTask();
            return events.gaveBack();
        case 'unpacked':
            // Then the worker lets go last, and it is not the host that waits while the kernel frees them.
            return discard(this.#request?.payload);
        case 'excuse':
            this.#memoryWatch!.excused = message[1];
            return;
        case 'progress':
            return Array.isArray(message[1]) ? events.progress(message[1][0]) : events.refused(message[1]);
        case 'yield':
            return Array.isArray(message[2]) ? events.yielded(message[2][0], message[1]) : events.refused(message[2]);
        case 'return':
            events.returned(...result(message[1], message[2]));
            // The 'done' is usually right behind, and then promise handlers should find the task over.
            if (process.connection.frames.length === 0)
                process.connection.readAhead();
            return;
        case 'loaded':
            if (message[2] !== null)
                this.#loaded.add(message[1]);
            return this.#owner.functions.record(message[1], message[2]);
        case 'setup':
        case 'preload':
        case 'ready':
            return this.#progressed(message[0]);
        case 'setup-failed':
            return events.setupFailed(this.#explain(result('error', message[1])[1]));
        case 'retire':
            return events.retired();
        case 'unused':
            return this.#exited({state: 'leaving', how: 'became unused'});
        }
    }

    /** In a pool without hooks, only its user data can keep a worker from getting ready. */
    #explain(error: unknown): unknown {
        const {setup, teardown} = this.#owner.info;
        return setup === null && teardown === null && error instanceof WorkerError ? error : setupError('The setup', error);
    }

    #endTask(): void {
        this.#request = null;
        this.#memoryWatch?.setRunning(false);
    }

    #progressed(step: 'setup' | 'preload' | 'ready'): void {
        const owner = this.#owner, process = this.#process;
        discard(this.#ownData);
        owner.started(process);
        owner.trace?.(`worker ${process.pid} is ${step === 'ready' ? step : `in its ${step}`}`);
        if (this.state === 'preload') {
            const loadMs = [...owner.functions.loaded.values()].reduce((sum, ms) => sum + ms, 0);
            process.allow(PRELOAD.ms + PRELOAD.factor * loadMs, 'was not ready');
        } else if (step === 'ready') {
            this.#events.ready();
        }
    }

    #release(): void {
        this.#memoryWatch?.stop();
        discard(this.#ownData);
    }

    #exited(exit: Exit): void {
        const {info, functions, trace} = this.#owner, {state, how} = exit;
        trace?.(`worker ${this.#process.pid} ${how}`);
        if (state === 'leaving' && info.teardown !== null && how !== 'exited with status 0')
            warn(`${info.name}: a worker ${how}, so its teardown may not have finished`);
        if (state === 'preload' && !exit.wasKilled)
            functions.loaded.clear(); // The next worker loads each for a task, which then gets the blame.
        this.#release();
        this.#owner.left(this.#process, exit);
        this.#events.exited(exit);
    }
}
