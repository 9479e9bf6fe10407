import type {Outcome, PoolInfo, Request, ToHost} from '../channel/messages.js';
import {discard} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';
import {fitsInTicket} from '../channel/tickets.js';
import {describe, WorkerError, workerError} from '../common/errors.js';
import {warn} from '../common/log.js';
import type {Trace} from '../common/log.js';
import type {Loop} from '../platform/loop.js';
import type {Values} from './host-connection.js';
import type {Functions} from './functions.js';
import {MemoryWatch} from './memory-watch.js';
import type {Process, ProcessEvents} from './ports.js';
import type {TicketQueue} from './shared-queue.js';
import type {WorkerProcess} from './worker-process.js';

const START_MS = 30_000;

/** To load what other workers have loaded may take this long, and this many times as long as it took them. */
const PRELOAD = {ms: 10_000, factor: 5};

/** How much data goes to a worker, between two of its tasks, for tickets that it may never get; and what files count for. */
const AHEAD = {size: 64 * 1024, files: 16 * 1024};

/** The pool that a worker serves. */
export interface Owner {
    readonly info: Omit<PoolInfo, 'preload'>;
    readonly userData: Payload;
    readonly loop: Loop;
    readonly trace: Trace | null;
    readonly functions: Functions;
    readonly queue: TicketQueue;
    /** The process has said its first word in this pool. */
    started(process: WorkerProcess): void;
    /** Whether a worker may become unused when it leaves. */
    mayKeep(): boolean;
    /** It has left the pool: it is unused if it is still `leaving`, and otherwise gone. */
    left(process: WorkerProcess): void;
}

/** A process for as long as it serves one pool. This is the host's side of the protocol. */
export class HostMember implements Process {
    private readonly process: WorkerProcess;
    private readonly owner: Owner;
    private readonly events: ProcessEvents;
    private readonly memoryWatch: MemoryWatch | null;
    private phase: 'start' | 'setup' | 'preload' | 'ready' = 'start';
    private isLeaving = false;
    private request: Request | null = null;
    private defined = 0;
    private readonly loaded = new Set<number>();
    /** The tickets whose data it has been sent, and how much has been sent ahead since it last took one. */
    private readonly supplied: number[] = [];
    private sentAhead = 0;

    constructor(process: WorkerProcess, owner: Owner, events: ProcessEvents) {
        const {info, functions, loop, queue} = owner;
        this.process = process;
        this.owner = owner;
        this.events = events;
        this.memoryWatch = info.maxMemory ? new MemoryWatch(loop, process.pid, info.maxMemory, () => events.overMemory()) : null;

        owner.trace?.(`worker ${process.pid} ${process.hasSpoken ? 'is reused' : 'is starting'}`);
        this.define();
        process.connection.postPayload(['queue'], {step: () => [queue.open()]});
        process.connection.postPayload(['join', {...info, preload: [...functions.loaded.keys()]}], owner.userData);
        process.reportTo(loop, {handle: message => this.handle(message), isWanted: () => !this.request?.settled, exited: how => this.exited(how)});
        process.allow(START_MS);
    }

    get wasKilled(): boolean {
        return this.process.wasKilled;
    }

    offer(requests: Request[]): void {
        this.define();
        for (const request of requests) {
            const {payload} = request;
            const size = typeof payload === 'string' ? payload.length : payload.isWritten && !this.request ? AHEAD.files : Infinity;
            if (this.sentAhead + size <= AHEAD.size && this.postData(request))
                this.sentAhead += size;
        }
        this.process.connection.send();
    }

    supply(request: Request): void {
        this.request = request;
        this.memoryWatch?.setRunning(true);
        this.sentAhead = 0;
        while (this.supplied[0] < request.ticket)
            this.supplied.shift();
        this.define();
        if (this.supplied[0] !== request.ticket)
            this.postData(request);
        this.process.connection.send();
    }

    cancel({ticket}: Request): void {
        this.process.send(['cancel', ticket]);
    }

    acknowledge({ticket}: Request, count: number, size: number): void {
        this.process.send(['read', ticket, count, size]);
    }

    hasLoaded({func}: Request): boolean {
        return this.loaded.has(this.owner.functions.numberOf(func));
    }

    catchUp(callback: () => void): void {
        this.process.connection.catchUp(callback);
    }

    stop(): void {
        this.isLeaving = true;
        this.process.leave(this.phase === 'ready' && this.owner.mayKeep());
    }

    kill(): void {
        this.process.kill();
    }

    destroy(): void {
        this.memoryWatch?.stop();
        this.process.destroy();
    }

    private define(): void {
        for (const {definitions} = this.owner.functions; this.defined < definitions.length;)
            this.process.connection.post(['define', definitions[this.defined++]]);
    }

    /** A task that was cancelled has no data left, and needs none. */
    private postData(request: Request): boolean {
        if (request.payload === '' || fitsInTicket(request))
            return false;
        this.process.connection.postPayload(['data', request.ticket], request.payload);
        this.supplied.push(request.ticket);
        return true;
    }

    private handle(message: ToHost<Values>): void {
        const {events} = this;
        switch (message[0]) {
        case 'done':
            this.endTask();
            return events.ended(...result(message[2], message[3]), message[1]);
        case 'took':
            return events.took(message[1]);
        case 'late':
            return this.process.send(['confirm', this.request !== null]);
        case 'back':
            this.endTask();
            return events.gaveBack();
        case 'unpacked':
            return discard(this.request?.payload); // So the worker, which lets go last, waits while the kernel frees them.
        case 'progress':
            return Array.isArray(message[1]) ? events.progress(message[1][0]) : events.refused(message[1]);
        case 'yield':
            return Array.isArray(message[2]) ? events.yielded(message[2][0], message[1]) : events.refused(message[2]);
        case 'return':
            events.returned(...result(message[1], message[2]));
            // The 'done' is usually right behind, and then promise handlers should find the task over.
            return void (this.process.connection.received === 0 && this.process.connection.fill());
        case 'loaded':
            if (message[2] !== null)
                this.loaded.add(message[1]);
            return this.owner.functions.record(message[1], message[2]);
        case 'phase':
            return this.enter(message[1]);
        case 'setup-failed': {
            const [, cause] = result('error', message[1]);
            return events.setupFailed(Object.assign(workerError(WorkerError.LOAD_FAILED, `The setup failed: ${describe(cause)}`), {cause}));
        }
        case 'retire':
            this.phase = 'start'; // So it is not kept as an unused worker.
            return events.retired();
        case 'unused':
            return this.process.state === 'leaving' ? this.exited('became unused') : undefined;
        default:
            return this.process.connection.end('unknown kind');
        }
    }

    private endTask(): void {
        this.request = null;
        this.memoryWatch?.setRunning(false);
    }

    private enter(phase: 'setup' | 'preload' | 'ready'): void {
        if (this.phase === 'start')
            this.owner.started(this.process);
        this.phase = phase;
        this.owner.trace?.(`worker ${this.process.pid} is ${phase === 'ready' ? phase : `in its ${phase}`}`);
        const loadMs = [...this.owner.functions.loaded.values()].reduce((sum, ms) => sum + ms, 0);
        this.process.allow(phase === 'preload' ? PRELOAD.ms + PRELOAD.factor * loadMs : Infinity);
        if (phase === 'ready')
            this.events.ready();
    }

    private exited(how: string): void {
        const {info, functions, trace} = this.owner;
        trace?.(`worker ${this.process.pid} ${how}`);
        if (this.isLeaving && info.teardown !== null && how !== 'exited with status 0')
            warn(`${info.name}: a worker ${how}, so its teardown may not have finished`);
        if (this.phase === 'preload' && !this.isLeaving && !this.wasKilled)
            functions.loaded.clear(); // The next worker loads each for a task, which then gets the blame.
        this.memoryWatch?.stop();
        this.owner.left(this.process);
        this.events.exited(this.phase === 'setup' ? `${how} in its setup` : how);
    }
}

/** A value that did not make it across fails its own task, and no other. */
function result<Kind extends Outcome | null>(outcome: Kind, values: Values): [Kind | 'error', unknown] {
    return Array.isArray(values) ? [outcome, values[0]] : ['error', values];
}
