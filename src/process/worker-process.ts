import type Gio from 'gi://Gio';

import {BUILD} from '../channel/build.js';
import type {Afterwards, Head, PoolInfo, ToHost, ToWorker} from '../channel/messages.js';
import {discard, type Payload} from '../channel/payload.js';
import {attempt, describe} from '../common/errors.js';
import {now} from '../platform/clock.js';
import type {Loop, Timer} from '../platform/loop.js';
import {setDeadline} from './deadline.js';
import {type Death, readDeath, reap} from './exit.js';
import {HostConnection} from './host-connection.js';
import {launch, makePlan, type Plan} from './launch.js';
import {type Event, follow, isLeaving, type State} from './life.js';

/** A worker that has been told to leave is killed after this long. deadline.ts says what time counts. */
const LEAVE_MS = 10_000;

/** A worker that has closed its socket unasked, or has been killed, should be gone after this long. */
const DEATH_MS = 1000;

/** How a worker has gone from its pool. */
export interface Exit extends Death {
    /** The worker's last state in the pool. */
    state: State;
}

/** Whoever holds the process: a pool, or the list of unused workers. */
export interface ProcessHolder {
    readonly loop: Loop;
    /** Runs the action when no other is under way. `handle` and `exited` are called only inside such an action. */
    change(action: () => void): void;
    /** There may be messages. The holder calls `hear` or `catchUp` when it wants them. */
    hasInput(): void;
    handle(message: ToHost): void;
    exited(exit: Exit): void;
}

/** One gjs child, from its launch to its exit. It may serve several pools in turn. */
export class WorkerProcess {
    readonly plan: Plan;
    readonly pid: string;
    state: State = 'unused';
    /** When we last read something. It is 0 until the worker has spoken, which shows that its launch has worked. */
    readAt = 0;

    readonly #subprocess: Gio.Subprocess;
    readonly #connection: HostConnection;
    readonly #cleanUp: () => void;
    /** `reportTo` has to be called before the main loop runs. */
    #holder!: ProcessHolder;
    /** This kills the worker if it stays in its present state for too long. */
    #deadline: Timer | null = null;
    #reaper: Timer | null = null;
    /** Why we killed the worker, if that was for a fault of its own and not because of its task. */
    #fault: Death | null = null;

    /** Throws if the process cannot be started. */
    constructor(plan: Plan) {
        const {subprocess, pid, messages, files, cleanUp} = launch(plan);
        this.plan = plan;
        this.pid = pid;
        this.#subprocess = subprocess;
        this.#connection = new HostConnection(messages, files);
        this.#cleanUp = cleanUp;
        this.#connection.outbox.add(['start', BUILD, plan.environment]);
    }

    get isAlive(): boolean {
        return !this.#reaper && !isLeaving(this.state) && this.#subprocess.get_identifier() !== null;
    }

    get hasSpoken(): boolean {
        return this.readAt > 0;
    }

    get wroteAt(): number {
        return this.#connection.wroteAt;
    }

    /** Hands the process to a new holder. What the last one had yet to send is dropped. */
    reportTo(holder: ProcessHolder): void {
        this.#holder = holder;
        this.#connection.outbox.dropPayloads();
        this.#connection.attach(holder.loop, () => holder.hasInput());
    }

    /** Tells the worker to join a pool whose queue has these descriptors. If they cannot go, kills it and throws. */
    join(info: PoolInfo, queue: number[]): void {
        try {
            this.#connection.outbox.addDescriptors(['join', info], queue);
        } catch (error) {
            this.destroy();
            throw error;
        }
        this.move('join');
    }

    /** Writes the message, or as much as fits. Says whether all of it has gone. */
    send(message: ToWorker): boolean {
        this.#connection.outbox.add(message);
        this.#connection.flush();
        return this.#connection.outbox.isUpToDate;
    }

    /** With `isLastUse`, the payload's files are closed once they are sent. */
    sendPayload(head: Head<ToWorker>, payload: Payload, isLastUse: boolean = false): void {
        this.#connection.outbox.addPayload(head, payload, isLastUse);
        this.#connection.flush();
    }

    /** Reads and handles all that the worker has sent so far. Call it inside the holder's `change`. */
    hear(): void {
        for (let message = this.#take(true); message; message = this.#take(false)) {
            const [kind] = message;
            if (this.state === 'killed')
                discard(message.at(-1));
            else if (this.move(kind))
                this.#holder.handle(message);
            else
                this.#end(`"${kind}" while ${this.state}`);
        }
    }

    /** Like `hear`, for a caller that is outside any change. */
    catchUp(): void {
        this.#holder.change(() => this.hear());
    }

    /** Moves to the state that follows the event. Returns false if the event has no place in the present state. */
    move(event: Event): boolean {
        const next = follow(this.state, event);
        if (next && next !== this.state) {
            this.state = next;
            this.#deadline?.stop();
            this.#deadline = null;
            if (next === 'leaving')
                this.allow(LEAVE_MS, 'had not left');
        }
        return next !== undefined;
    }

    /** Kills the worker if it is still in this state after so long. What it says until it is dead still counts. */
    allow(ms: number, complaint: string): void {
        if (this.#reaper)
            return;
        this.#deadline = setDeadline(this, this.#holder.loop, ms, () => {
            this.#fault = {how: `${complaint} after ${Math.round(ms / 1000)} s`};
            this.#forceExit();
        });
    }

    /** Tells the worker to leave in good order, unless it has been told. Says whether it can read that now. */
    leave(afterwards: Afterwards): boolean {
        return !this.move('leave') || this.send(['leave', afterwards]);
    }

    /** The holder hears of the exit, and of nothing else. */
    kill(): void {
        if (this.state === 'gone')
            return;

        this.state = 'killed';
        this.#forceExit();
    }

    /** Kills the process, and frees everything at once. The holder hears nothing more. */
    destroy(): void {
        if (this.state === 'gone')
            return;

        this.state = 'gone';
        this.#subprocess.force_exit(); // GLib reaps it on a thread of its own.
        this.#cleanUp();
        this.#deadline?.stop();
        this.#reaper?.stop();
        this.#connection.close();
    }

    /** Returns the next message. With `shouldRead`, it first reads all that has arrived. */
    #take(shouldRead: boolean): ToHost | null {
        const connection = this.#connection;
        try {
            if (shouldRead && connection.isAttached) {
                if (connection.read())
                    this.readAt = now();
                else if (connection.isAtEnd)
                    this.#end();
            }
            return connection.isAttached ? connection.take() : null;
        } catch (error) {
            this.#end(describe(error));
            return null;
        }
    }

    /** Stops reading, after the last message or because the worker has sent nonsense. */
    #end(fault?: string): void {
        if (fault && this.state !== 'killed') {
            this.#fault = {how: `sent a corrupt message (${fault})`, isCorrupt: true};
            this.kill();
        }
        this.#awaitExit(this.state === 'leaving' ? LEAVE_MS : DEATH_MS);
        this.#connection.detach();
    }

    #forceExit(): void {
        this.#subprocess.force_exit();
        this.#awaitExit(DEATH_MS);
    }

    #awaitExit(graceMs: number): void {
        this.#deadline?.stop();
        this.#reaper ??= reap(this.#subprocess, this.#holder.loop, graceMs, () => {
            this.catchUp();
            this.#holder.change(() => this.#exited());
        });
    }

    #exited(): void {
        const {state} = this;
        if (state === 'gone')
            return; // The last messages have led to a destroy().

        const death = this.#fault ?? readDeath(this.#subprocess);
        this.destroy();
        this.#holder.exited({...death, state});
    }
}

/** A tool may be installed, and yet be forbidden to run. Then we do without most of the tools, and at last all. */
export function startProcess(plan: Plan): WorkerProcess {
    return attempt(() => new WorkerProcess(plan)) ??
        attempt(() => new WorkerProcess(makePlan(plan, true))) ??
        new WorkerProcess(makePlan({...plan, niceness: 0}, true));
}
