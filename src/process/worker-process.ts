import {BUILD} from '../channel/build.js';
import type {ToHost, ToWorker} from '../channel/messages.js';
import type {Loop} from '../platform/loop.js';
import {Deadline} from './deadline.js';
import {describeExit, reap, wasKilled} from './exit.js';
import {HostConnection} from './host-connection.js';
import type {Listener, Values} from './host-connection.js';
import {launch} from './launch.js';
import type {Child, Plan} from './launch.js';
import {follow, isLeaving} from './life.js';
import type {Event, State} from './life.js';
import type {Exit, Timer} from './ports.js';

/** A worker that is leaving gets this long. One that has closed its socket unasked, or was killed, gets less. */
const LEAVE_MS = 10_000;
const DEATH_MS = 1000;

export interface ProcessListener extends Partial<Omit<Listener, 'closed'>> {
    exited(exit: Exit): void;
}

/** One gjs child, from its launch to its exit. It may serve several pools in turn. */
export class WorkerProcess {
    readonly plan: Plan;
    readonly pid: string;
    readonly connection: HostConnection;
    state: State = 'unused';
    /** Whether it has sent anything, which shows that the launch is over. */
    hasSpoken = false;

    readonly #child: Child;
    #listener!: ProcessListener;
    #loop!: Loop;
    /** For the present state. */
    #deadline: Timer | null = null;
    #reaper: Timer | null = null;
    /** Why we killed it, unless that was for its task. */
    #fault: {how: string; isCorrupt: boolean} | null = null;

    /** Throws SPAWN_FAILED. */
    constructor(plan: Plan) {
        this.plan = plan;
        this.#child = launch(plan);
        this.pid = this.#child.subprocess.get_identifier() ?? '';
        this.connection = new HostConnection(this.#child.messages, this.#child.files, {
            handle: message => this.#handle(message),
            isWanted: () => this.#listener.isWanted?.() ?? false,
            closed: fault => this.#closed(fault),
        });
        this.connection.post(['start', BUILD, plan.environment]);
    }

    get isAlive(): boolean {
        return !this.#reaper && !isLeaving(this.state) && this.#child.subprocess.get_identifier() !== null;
    }

    /** Only for one that is unused, or has just been told to join a pool. */
    reportTo(loop: Loop, listener: ProcessListener): void {
        this.#loop = loop;
        this.#listener = listener;
        this.connection.attach(loop);
    }

    /** Says whether the event has a place in the present state. */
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

    send(message: ToWorker): void {
        this.connection.post(message);
        this.connection.send();
    }

    /** Calls back when the worker has had so much time of its own, for this ticket's task or else in silence. */
    after(ms: number, ticket: number | null, callback: () => void): Timer {
        return new Deadline(this.connection, this.#loop, ms, ticket, callback);
    }

    /** Kills it if it is still in this state after so long. What it says until it is dead still counts. */
    allow(ms: number, complaint: string): void {
        if (this.#reaper)
            return;
        this.#deadline = this.after(ms, null, () => {
            this.#fault = {how: `${complaint} after ${Math.round(ms / 1000)} s`, isCorrupt: false};
            this.#forceExit();
        });
    }

    leave(mayStay: boolean): void {
        if (follow(this.state, 'leave')) {
            this.send(['leave', mayStay]);
            this.move('leave');
        }
    }

    kill(): void {
        this.state = 'killed';
        this.#forceExit();
    }

    destroy(): void {
        if (this.state === 'gone')
            return;

        this.state = 'gone';
        this.#child.subprocess.force_exit(); // GLib reaps it on a thread of its own.
        this.#child.endWatchdog();
        this.#deadline?.stop();
        this.#reaper?.stop();
        this.connection.close();
    }

    #handle(message: ToHost<Values>): void {
        const [kind] = message;
        this.hasSpoken = true;
        if (this.state === 'killed' || this.state === 'gone')
            return;
        if (this.move(kind))
            this.#listener.handle?.(message);
        else
            this.connection.end(`"${kind}" while ${this.state}`);
    }

    #closed(fault: string | undefined): void {
        if (fault && this.state !== 'killed') {
            this.#fault = {how: `sent a corrupt message (${fault})`, isCorrupt: true};
            this.kill();
        }
        this.#awaitExit(this.state === 'leaving' ? LEAVE_MS : DEATH_MS);
    }

    #forceExit(): void {
        this.#child.subprocess.force_exit();
        this.#awaitExit(DEATH_MS);
    }

    #awaitExit(graceMs: number): void {
        this.#deadline?.stop();
        this.#reaper ??= reap(this.#child.subprocess, this.#loop, graceMs, () => {
            this.connection.catchUp(() => this.#exited());
        });
    }

    #exited(): void {
        const {state} = this, fault = this.#fault, {subprocess} = this.#child;
        if (state === 'gone')
            return; // One of the last callbacks destroyed the pool.

        const exit = {
            state,
            how: fault?.how ?? describeExit(subprocess),
            isCorrupt: fault?.isCorrupt,
            wasKilled: !fault && wasKilled(subprocess),
            refusedToStart: !this.hasSpoken && subprocess.get_identifier() === null && subprocess.get_if_exited(),
        };
        this.destroy();
        this.#listener.exited(exit);
    }
}
