import type Gio from 'gi://Gio';

import {BUILD} from '../channel/build.js';
import type {Afterwards, Heard} from '../channel/messages.js';
import type {Loop, Timer} from '../platform/loop.js';
import {setDeadline} from './deadline.js';
import {readDeath, reap} from './exit.js';
import type {Death} from './exit.js';
import {HostConnection} from './host-connection.js';
import {launch} from './launch.js';
import type {Plan} from './launch.js';
import {ANY_TIME, follow, isLeaving} from './life.js';
import type {Event, State} from './life.js';
import type {Exit} from './ports.js';

/** A worker that has been told to leave is killed after this long. deadline.ts says what time counts. */
const LEAVE_MS = 10_000;

/** A worker that has closed its socket unasked, or has been killed, should be gone after this long. */
const DEATH_MS = 1000;

/** Whoever holds the process. HostConnection explains the first two methods. */
export interface ProcessListener {
    handle?(message: Heard): void;
    isWanted?(kind: Heard[0]): boolean;
    exited(exit: Exit): void;
}

/** One gjs child, from its launch to its exit. It may serve several pools in turn. */
export class WorkerProcess extends HostConnection {
    readonly plan: Plan;
    readonly pid: string;
    state: State = 'unused';
    /** Whether the worker has sent anything, which shows that the tools which launch it have done their work. */
    hasSpoken = false;
    /** How many of the worker's messages were of the kinds in `ANY_TIME`. */
    anyTimeMessages = 0;

    readonly #subprocess: Gio.Subprocess;
    readonly #endWatchdog: () => void;
    #listener!: ProcessListener;
    /** This kills the worker if it stays in its present state for too long. */
    #deadline: Timer | null = null;
    #reaper: Timer | null = null;
    /** Why we killed the worker, if that was for a fault of its own and not because of its task. */
    #fault: Death | null = null;

    /** Throws if the process cannot be started. */
    constructor(plan: Plan) {
        const {subprocess, pid, messages, files, endWatchdog} = launch(plan);
        super(messages, files);
        this.plan = plan;
        this.pid = pid;
        this.#subprocess = subprocess;
        this.#endWatchdog = endWatchdog;
        this.post(['start', BUILD, plan.environment]);
    }

    get isAlive(): boolean {
        return !this.#reaper && !isLeaving(this.state) && this.#subprocess.get_identifier() !== null;
    }

    /** Hands the process to a new owner. It must be unused, or have just been told to join a pool. */
    reportTo(loop: Loop, listener: ProcessListener): void {
        this.#listener = listener;
        this.attach(loop);
    }

    /** Moves to the state that follows the event. Returns false if the event has no place in the present state. */
    move(event: Event): boolean {
        const next = follow(this.state, event);
        if (next && next !== this.state) {
            this.state = next;
            this.#deadline?.stop();
            if (next === 'leaving')
                this.allow(LEAVE_MS, 'had not left');
        }
        return next !== undefined;
    }

    /** Kills the worker if it is still in this state after so long. What it says until it is dead still counts. */
    allow(ms: number, complaint: string): void {
        if (this.#reaper)
            return;
        this.#deadline = setDeadline(this, ms, null, () => {
            this.#fault = {how: `${complaint} after ${Math.round(ms / 1000)} s`};
            this.#forceExit();
        });
    }

    /** Tells the worker to leave in good order, unless it has been told already. */
    leave(afterwards: Afterwards): void {
        if (follow(this.state, 'leave')) {
            this.send(['leave', afterwards]);
            this.move('leave');
        }
    }

    /** The listener hears of the exit, and of nothing else. */
    kill(): void {
        if (this.state === 'gone')
            return;

        this.state = 'killed';
        this.#forceExit();
    }

    /** Kills the process, and frees everything at once. The listener hears nothing more. */
    destroy(): void {
        if (this.state === 'gone')
            return;

        this.state = 'gone';
        this.#subprocess.force_exit(); // GLib reaps it on a thread of its own.
        this.#endWatchdog();
        this.#deadline?.stop();
        this.#reaper?.stop();
        this.close();
    }

    protected handle(message: Heard): void {
        const [kind] = message;
        this.hasSpoken = true;
        if (kind in ANY_TIME)
            this.anyTimeMessages++;
        if (this.state === 'killed' || this.state === 'gone')
            return;
        if (this.move(kind))
            this.#listener.handle?.(message);
        else
            this.end(`"${kind}" while ${this.state}`);
    }

    protected isWanted(kind: Heard[0]): boolean {
        return this.#listener.isWanted?.(kind) ?? false;
    }

    protected closed(fault: string | undefined): void {
        if (fault && this.state !== 'killed') {
            this.#fault = {how: `sent a corrupt message (${fault})`, isCorrupt: true};
            this.kill();
        }
        this.#awaitExit(this.state === 'leaving' ? LEAVE_MS : DEATH_MS);
    }

    #forceExit(): void {
        this.#subprocess.force_exit();
        this.#awaitExit(DEATH_MS);
    }

    #awaitExit(graceMs: number): void {
        this.#deadline?.stop();
        this.#reaper ??= reap(this.#subprocess, this.loop, graceMs, () => {
            this.catchUp(() => this.#exited());
        });
    }

    #exited(): void {
        const {state} = this;
        if (state === 'gone')
            return; // One of the last callbacks destroyed the pool.

        const death = this.#fault ?? readDeath(this.#subprocess);
        this.destroy();
        this.#listener.exited({...death, state});
    }
}
