import {BUILD} from '../channel/build.js';
import type {ToWorker} from '../channel/messages.js';
import type {Loop} from '../platform/loop.js';
import {HostConnection} from './host-connection.js';
import type {Listener} from './host-connection.js';
import {describeExit, reap, wasKilled} from './exit.js';
import {launch} from './launch.js';
import type {Child, Plan} from './launch.js';

/** A worker that is leaving gets this long. One that has closed its socket unasked, or was killed, gets less. */
const LEAVE_MS = 10_000;
const DEATH_MS = 1000;

export interface ProcessListener extends Partial<Omit<Listener, 'closed'>> {
    /** `how` completes the sentence "The worker …". */
    exited(how: string): void;
}

/** One gjs child, from its launch to its exit. It may serve several pools in turn. */
export class WorkerProcess {
    readonly plan: Plan;
    readonly pid: string;
    readonly connection: HostConnection;
    state: 'running' | 'leaving' | 'ending' | 'gone' = 'running';
    /** Whether it has sent anything, which shows that the launch is over. */
    hasSpoken = false;
    wasKilled = false;
    /** It ended by itself with an exit status, before it said anything. */
    refusedToStart = false;

    private readonly child: Child;
    private listener!: ProcessListener;
    private loop!: Loop;
    private timer: {stop(): void} | null = null;
    private fault: string | null = null;

    /** Throws SPAWN_FAILED. */
    constructor(plan: Plan) {
        this.plan = plan;
        this.child = launch(plan);
        this.pid = this.child.subprocess.get_identifier() ?? '';
        this.connection = new HostConnection(this.child.messages, this.child.files, {
            handle: message => {
                this.hasSpoken = true;
                this.listener.handle?.(message);
            },
            isWanted: () => this.listener.isWanted?.() ?? false,
            closed: fault => fault ? this.fail(`sent a corrupt message (${fault})`) : this.awaitExit(this.state === 'leaving' ? LEAVE_MS : DEATH_MS),
        });
        this.connection.post(['start', BUILD, plan.environment]);
    }

    get isAlive(): boolean {
        return this.state === 'running' && this.child.subprocess.get_identifier() !== null;
    }

    /** Only for one that is running, or has become unused. */
    reportTo(loop: Loop, listener: ProcessListener): void {
        this.timer?.stop();
        this.state = 'running';
        this.loop = loop;
        this.listener = listener;
        this.connection.attach(loop);
    }

    send(message: ToWorker): void {
        this.connection.post(message);
        this.connection.send();
    }

    /** Kills it after this long, unless there is another call first. One that is leaving gets LEAVE_MS instead. */
    allow(ms: number): void {
        if (this.state !== 'running' && this.state !== 'leaving')
            return;
        const [limit, fault] = this.state === 'leaving' ? [LEAVE_MS, 'had not left'] : [ms, 'was not ready'];
        this.timer?.stop();
        this.timer = limit < Infinity ? this.loop.after(limit, () => this.fail(`${fault} after ${Math.round(limit / 1000)} s`)) : null;
    }

    leave(mayStay: boolean): void {
        if (this.state === 'running') {
            this.state = 'leaving';
            this.send(['leave', mayStay]);
            this.allow(LEAVE_MS);
        }
    }

    kill(): void {
        this.child.subprocess.force_exit();
        this.awaitExit(DEATH_MS);
    }

    destroy(): void {
        if (this.state === 'gone')
            return;

        this.state = 'gone';
        this.child.subprocess.force_exit(); // GLib reaps it on a thread of its own.
        this.child.endWatchdog();
        this.timer?.stop();
        this.connection.close();
    }

    private fail(fault: string): void {
        this.fault = fault;
        this.kill();
    }

    private awaitExit(graceMs: number): void {
        if (this.state === 'ending' || this.state === 'gone')
            return;

        this.state = 'ending';
        this.timer?.stop();
        const {subprocess} = this.child;
        this.timer = reap(subprocess, this.loop, graceMs, () => this.connection.catchUp(() => {
            if (this.state === 'gone')
                return; // One of the last callbacks destroyed the pool.

            const how = this.fault ?? describeExit(subprocess);
            this.wasKilled = !this.fault && wasKilled(subprocess);
            this.refusedToStart = !this.hasSpoken && subprocess.get_identifier() === null && subprocess.get_if_exited();
            this.destroy();
            this.listener.exited(how);
        }));
    }
}
