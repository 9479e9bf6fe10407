import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {Process, WorkerEvents} from '../scheduling/ports.js';
import {Channel} from '../channel/channel.js';
import {describe} from '../common/errors.js';
import type {Trace} from '../common/log.js';
import type {Outcome, Request, ToHost, ToWorker} from '../channel/messages.js';
import {discard, unpack} from '../channel/payload.js';
import type {Payload, ReceivedPayload} from '../channel/payload.js';
import {hasMapped} from '../channel/files.js';
import {formatTicket, TICKET_BYTES, TicketReader} from '../channel/tickets.js';
import {describeExit, endWatchdog, reap, wasKilled} from './exit.js';
import {launch} from './launch.js';
import type {Child, Plan} from './launch.js';
import {createSource} from '../platform/sockets.js';
import {Watch} from '../platform/loop.js';
import type {Loop} from '../platform/loop.js';

/** One dispatch handles messages for this long, and no more than this many: their promise handlers follow it. */
const BUDGET_US = 2000;
const BUDGET_MESSAGES = 64;

/** After mapping this much, we bring a collection about with a buffer that is large enough for that. */
const MAPPED_GARBAGE_BYTES = 256 * 1024 * 1024;
const BALLAST_BYTES = 64 * 1024 * 1024;

const START_TIMEOUT_MS = 30_000;

/** More than the scheduler ever sends ahead. */
const ALL_TICKETS = 512;

/** The pool that a worker serves. */
export interface Owner {
    id: string;
    name: string;
    userData: Payload;
    loop: Loop;
    trace: Trace | null;
}

/** The host's end of one worker. */
export class WorkerProcess implements Process {
    readonly plan: Plan;
    isReady = false;
    wasKilled = false;
    /** It ended by itself with an exit status, before it was ready. */
    refusedToStart = false;

    private readonly child: Child;
    private readonly pid: string | null;
    private readonly channel: Channel<ToHost, ToWorker>;
    private readonly tickets: TicketReader;
    private readonly functions = new Map<string, number>();
    private loop!: Loop;
    private events!: WorkerEvents;
    private trace: Trace | null = null;
    private reader: Watch | null = null;
    private writer: Watch | null = null;
    private timer: {stop(): void} | null = null;
    private state: 'running' | 'ending' | 'gone' = 'running';
    private fault: string | null = null;
    private lastTicket = 0;
    private handled = 0;

    /** Throws SPAWN_FAILED. */
    constructor(plan: Plan) {
        this.plan = plan;
        this.child = launch(plan);
        this.pid = this.child.subprocess.get_identifier();
        this.channel = new Channel(this.child.messages, this.child.files);
        this.tickets = new TicketReader(this.child.tickets[1], ALL_TICKETS);
        this.channel.post(['start', plan.environment]);
    }

    get isAlive(): boolean {
        return this.state === 'running' && this.child.subprocess.get_identifier() !== null;
    }

    join({id, name, userData, loop, trace}: Owner, events: WorkerEvents): void {
        this.trace = trace;
        trace?.(`worker ${this.pid} ${this.isReady ? 'is reused' : 'is starting'}`);
        this.channel.postPayload(['join', id, name], userData);
        this.reportTo(loop, events);
        if (!this.isReady)
            this.timer = loop.after(START_TIMEOUT_MS, () => this.fail(`was not ready after ${START_TIMEOUT_MS / 1000} s`));
    }

    /** Only for a worker that `isAlive`. */
    reportTo(loop: Loop, events: WorkerEvents): void {
        this.stopWatching();
        this.loop = loop;
        this.events = events;
        this.reader = new Watch(loop, () => createSource(this.channel.socket.get_fd(), GLib.IOCondition.IN), () => this.onReadable());
        this.flush();
    }

    send(requests: Request[]): void {
        let tickets = '';
        for (const request of requests) {
            request.ticket = ++this.lastTicket;
            tickets += formatTicket(request.ticket);
            this.channel.postPayload(['run', request.ticket, this.numberOf(request.func), request.priority, request.flags], request.payload);
        }
        this.child.tickets[0].send(tickets, null);
        this.flush();
    }

    countUnstarted(): number {
        return this.state === 'gone' ? 0 : this.tickets.socket.get_available_bytes() / TICKET_BYTES;
    }

    takeBack(): number {
        let count = 0;
        while (this.state !== 'gone' && this.tickets.take())
            count++;
        return count;
    }

    cancel(request: Request): void {
        this.channel.post(['cancel', request.ticket]);
        this.flush();
    }

    catchUp(): void {
        while (this.reader && (this.channel.received > 0 || this.read()))
            this.handleNext();
    }

    stop(): void {
        this.channel.socket.shutdown(false, true);
        this.awaitExit();
    }

    kill(): void {
        this.child.subprocess.force_exit();
        this.awaitExit();
    }

    destroy(): void {
        if (this.state === 'gone')
            return;

        this.state = 'gone';
        this.child.subprocess.force_exit(); // GLib reaps it on a thread of its own.
        endWatchdog(this.child.watchdog);
        this.stopWatching();
        this.timer?.stop();
        this.channel.close();
        this.child.tickets.forEach((socket: Gio.Socket) => socket.close());
    }

    private numberOf({key, uri, name, resources}: Request['func']): number {
        let number = this.functions.get(key);
        if (number === undefined) {
            number = this.functions.size;
            this.functions.set(key, number);
            this.channel.post(['define', {uri, name, resources}]);
        }
        return number;
    }

    private flush(): void {
        if (!this.writer && this.state !== 'gone' && !this.channel.flush()) {
            this.writer = new Watch(this.loop, () => createSource(this.channel.socket.get_fd(), GLib.IOCondition.OUT), () => {
                if (!this.channel.flush())
                    return this.writer?.giveWay();
                this.writer?.stop();
                this.writer = null;
            });
        }
    }

    private onReadable(): void {
        if (this.channel.received === 0)
            this.read();

        // Set first, in case a callback runs a main loop that waits for the next result.
        this.reader?.force(this.channel.received > 1);
        const deadline = GLib.get_monotonic_time() + BUDGET_US;
        while (this.reader && this.channel.received > 0) {
            this.handleNext();
            if (++this.handled >= BUDGET_MESSAGES || GLib.get_monotonic_time() > deadline) {
                this.handled = 0;
                this.reader?.giveWay();
                break;
            }
        }
        this.reader?.force(this.channel.received > 0);
    }

    private read(): boolean {
        try {
            const status = this.channel.read();
            if (status === 'closed') {
                this.stopWatching();
                this.awaitExit();
            }
            return status === 'data';
        } catch (error) {
            this.fail(`sent a corrupt message (${describe(error)})`);
            return false;
        }
    }

    private handleNext(): void {
        let message;
        try {
            message = this.channel.take();
        } catch (error) {
            return this.fail(`sent a corrupt message (${describe(error)})`);
        }

        switch (message?.[0]) {
        case undefined:
            return;
        case 'ready':
            this.isReady = true;
            if (this.state === 'running')
                this.timer?.stop();
            this.trace?.(`worker ${this.pid} is ready`);
            return this.events.ready();
        case 'progress': {
            const [outcome, value] = open('value', message[1]);
            return outcome === 'value' ? this.events.progress(value) : undefined;
        }
        case 'return':
            this.events.returned(...open(message[1], message[2]));
            // The 'end' is usually right behind, and then promise handlers should find the task over.
            if (this.reader && this.channel.received === 0)
                this.read();
            return;
        case 'done':
            return this.events.ended(...open(message[1], message[2]));
        case 'end':
            return this.events.ended();
        default:
            return this.fail('sent a corrupt message (unknown kind)');
        }
    }

    private fail(fault: string): void {
        this.fault = fault;
        this.stopWatching();
        this.kill();
    }

    private awaitExit(): void {
        if (this.state !== 'running')
            return;

        this.state = 'ending';
        this.timer?.stop();
        const {subprocess} = this.child;
        this.timer = reap(subprocess, this.loop, () => {
            this.catchUp();
            if (this.state === 'gone')
                return; // One of those last callbacks destroyed the pool.

            const how = this.fault ?? describeExit(subprocess);
            const unstarted = this.takeBack();
            this.wasKilled = !this.fault && wasKilled(subprocess);
            this.refusedToStart = !this.isReady && subprocess.get_identifier() === null && subprocess.get_if_exited();
            this.destroy();
            this.trace?.(`worker ${this.pid} ${how}`);
            this.events.exited(how, unstarted);
        });
    }

    private stopWatching(): void {
        this.reader?.stop();
        this.writer?.stop();
        this.reader = this.writer = null;
    }
}

/** A value that did not make it across fails its own task, and no other. */
function open(outcome: Outcome, payload: ReceivedPayload): [Outcome, unknown] {
    // A collection that we forced would stall the host. The collector counts this buffer, which takes
    // no real memory while nobody touches it, and starts one of its own, in slices.
    if (hasMapped(MAPPED_GARBAGE_BYTES))
        void new ArrayBuffer(BALLAST_BYTES);

    try {
        return [outcome, unpack(payload)[0]];
    } catch (error) {
        return ['error', error];
    } finally {
        discard(payload);
    }
}
