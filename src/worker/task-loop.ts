import System from 'system';

import {PayloadFiles} from '../channel/files.js';
import {Flag} from '../channel/messages.js';
import {checkArrived} from '../channel/payload.js';
import {describeFully} from '../common/errors.js';
import {CURRENT_OWNER} from '../common/identity.js';
import {warn} from '../common/log.js';
import type {Inbox} from './inbox.js';
import type {Modules} from './modules.js';
import {packResult, Runner} from './runner.js';
import type {RunningTask} from './running-task.js';
import {setProcessName, startTeardownTimer} from './system.js';
import type {IoPriority} from './system.js';
import {TaskClock} from './task-clock.js';
import {TaskSource} from './task-source.js';
import type {WorkerConnection} from './worker-connection.js';

/** The worker for as long as it serves one pool. This is its side of the protocol; see process/remote-worker.ts. */
export class TaskLoop {
    readonly #connection: WorkerConnection;
    readonly #inbox: Inbox;
    readonly #modules: Modules;
    readonly #source: TaskSource;
    readonly #runner: Runner;

    constructor(connection: WorkerConnection, modules: Modules, ioPriority: IoPriority) {
        const inbox = connection.inbox!;
        this.#connection = connection;
        this.#inbox = inbox;
        this.#modules = modules;
        this.#source = new TaskSource(connection, inbox);
        this.#runner = new Runner(connection, modules, ioPriority);
        Reflect.set(globalThis, CURRENT_OWNER, inbox.info.id);
        setProcessName(inbox.info.name);
    }

    /** Returns once we have left the pool, and says whether we are to wait for another. */
    serve(): boolean {
        const connection = this.#connection;
        const inbox = this.#inbox;
        const mayServe = inbox.slots.mayServe?.() ?? true;
        connection.poll();
        connection.waitUntil(() => inbox.userData);
        if (!mayServe)
            connection.send(['retire']);
        const isSetUp = mayServe && !connection.mustLeave && this.#prepare();
        const isAsNew = isSetUp && this.#runTasks();

        this.#source.close();
        connection.waitUntil(() => connection.mustLeave);
        this.#modules.onEndless = null;
        if (isSetUp && inbox.info.teardown !== null)
            this.#tearDown(inbox.info.teardown);
        connection.inbox = null;
        inbox.close();
        return isAsNew && inbox.order === 'stay' && inbox.slots.stay!();
    }

    /** Runs `setup`, and loads what the pool's other workers have loaded. Says whether tasks may follow. */
    #prepare(): boolean {
        const connection = this.#connection;
        const modules = this.#modules;
        const {info, slots, userData} = this.#inbox;
        const report = (error: unknown): void =>
            connection.sendPayload(['setup-failed'], packResult('error', error).payload);
        modules.onEndless = error => {
            report(error);
            System.exit(0);
        };
        try {
            checkArrived(userData!);
            // `teardown` is loaded now too, so that a wrong name shows before there is any state to lose.
            const [setup] = [info.setup, info.teardown].map(func => func === null ? null : modules.get(func));
            if (setup) {
                connection.send(['setup']);
                this.#runner.callHook(setup);
            }
        } catch (error) {
            report(error);
            return false;
        }

        if (info.preload.length > 0)
            connection.send(['preload']);
        for (const func of info.preload) {
            if (!connection.mustLeave)
                modules.preload(func);
        }
        slots.beforeReady?.();
        connection.becomeIdle();
        connection.send(['ready']);
        return true;
    }

    /** Returns true when we are told to leave, and false when we have asked to be replaced. */
    #runTasks(): boolean {
        const connection = this.#connection;
        this.#modules.onEndless = error => {
            connection.sendPayload(['done', 'retire', 'not-loaded'], packResult('error', error).payload);
            System.exit(0);
        };

        let next: RunningTask | 'wait' | 'retire' = 'wait';
        while (next !== 'retire') {
            const task: RunningTask | null = next === 'wait' ? this.#source.waitForTask() : next;
            if (!task)
                return true;
            connection.clock = task.flags & Flag.TIMED ? new TaskClock(task.ticket) : null;
            next = this.#runTask(task);
            connection.clock = null;
        }
        return false;
    }

    /** Runs a task that we have claimed, and tells the host how it went. Returns what we do next. */
    #runTask(task: RunningTask): RunningTask | 'wait' | 'retire' {
        const connection = this.#connection;
        const result = this.#source.mayStart(task) ? this.#runner.run(task) : 'revoked';
        connection.clock?.stop();
        if (typeof result === 'string') {
            connection.becomeIdle();
            if (result === 'needs-new-worker')
                connection.send(['retire']);
            connection.send(['back']);
            return result === 'revoked' ? 'wait' : 'retire';
        }

        const {outcome, payload} = result;
        const mustRetire = this.#inbox.reasonsToRetire.some(hasReason => hasReason(task, outcome));
        // One message gives the result and claims the next task, unless the result's files have to be written first.
        const nextTask = mustRetire || payload instanceof PayloadFiles ? null : this.#source.takeAtOnce();
        const otherwise = mustRetire ? 'retire' : 'wait';
        if (!nextTask)
            connection.becomeIdle();
        connection.sendPayload(['done', nextTask?.ticket ?? otherwise, outcome], payload);
        return nextTask ?? otherwise;
    }

    #tearDown(func: number): void {
        const connection = this.#connection;
        // The host may be gone before it could kill us for taking too long, so another process has to do that.
        if (!startTeardownTimer()) {
            connection.dieWithHost();
            connection.poll();
        }
        try {
            this.#runner.callHook(this.#modules.get(func));
        } catch (error) {
            warn(`${this.#inbox.info.name}: the teardown failed: ${describeFully(error)}`);
        }
    }
}
