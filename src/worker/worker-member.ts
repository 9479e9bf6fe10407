import System from 'system';

import type {PoolInfo} from '../channel/messages.js';
import {discard} from '../channel/payload.js';
import {describeFully} from '../common/errors.js';
import {CURRENT_OWNER} from '../common/identity.js';
import {warn} from '../common/log.js';
import {residentBytes} from '../platform/proc.js';
import type {WorkerConnection, Message} from './worker-connection.js';
import {NEEDS_NEW_WORKER} from './modules.js';
import type {Modules} from './modules.js';
import {packResult, Runner} from './runner.js';
import type {Result} from './runner.js';
import type {RunningTask} from './running-task.js';
import {setProcessName} from './system.js';
import type {IoPriority} from './system.js';
import {TicketTaker} from './ticket-taker.js';

/** The worker for as long as it serves one pool. This is its side of the protocol. */
export class WorkerMember {
    private readonly connection: WorkerConnection;
    private readonly modules: Modules;
    private readonly info: PoolInfo;
    private readonly tickets: TicketTaker;
    private readonly runner: Runner;
    private isSetUp = false;
    private tasksRun = 0;

    constructor(connection: WorkerConnection, modules: Modules, ioPriority: IoPriority, [, info, userData]: Message<'join'>) {
        this.connection = connection;
        this.modules = modules;
        this.info = info;
        this.tickets = new TicketTaker(connection);
        this.runner = new Runner(connection, modules, ioPriority, userData);
        Reflect.set(globalThis, CURRENT_OWNER, info.id);
        setProcessName(info.name);
    }

    /** Returns once we have been told to leave, and says whether we may stay as an unused worker. */
    serve(): boolean {
        const {connection, modules, info} = this;
        connection.poll();
        if (modules.haveChanged())
            connection.send(['retire']);
        else if (connection.inbox.length === 0 && this.prepare())
            this.runTasks();

        const [, mayStay] = connection.next();
        this.tickets.close();
        modules.onEndless = null;
        try {
            if (this.isSetUp && info.teardown !== null)
                this.runner.callHook(modules.get(info.teardown));
        } catch (error) {
            warn(`${info.name}: the teardown failed: ${describeFully(error)}`);
        }
        discard(this.runner.userPayload);
        modules.forgetFunctions();
        return mayStay === true;
    }

    /** Runs `setup`, and loads what the pool's other workers have loaded. Says whether tasks may follow. */
    private prepare(): boolean {
        const {connection, modules, info} = this;
        const report = (error: unknown): void => connection.sendPayload(['setup-failed'], packResult('error', error)[1]);
        modules.onEndless = error => {
            report(error);
            System.exit(0);
        };
        try {
            // Loaded now, so that a wrong name shows before any state is at stake.
            const [setup] = [info.setup, info.teardown].map(func => func === null ? null : modules.get(func));
            if (setup) {
                connection.send(['phase', 'setup']);
                this.runner.callHook(setup);
            }
        } catch (error) {
            report(error);
            return false;
        }
        this.isSetUp = true;

        if (info.preload.length > 0)
            connection.send(['phase', 'preload']);
        info.preload.forEach(func => connection.inbox.length === 0 && modules.preload(func));
        connection.send(['phase', 'ready']);
        return true;
    }

    private runTasks(): void {
        const {connection, tickets, info: {maxTasks, maxMemory}} = this;
        this.modules.onEndless = error => {
            connection.sendPayload(['done', 'retire', 'not-loaded'], packResult('error', error)[1]);
            System.exit(0);
        };

        for (let task: RunningTask | null = null; (task ??= tickets.waitForTask());) {
            const result: Result | typeof NEEDS_NEW_WORKER | null = tickets.isConfirmed() ? this.runner.run(task) : null;
            task = null;
            if (result === NEEDS_NEW_WORKER) {
                connection.send(['retire']);
                return connection.send(['back']);
            }
            if (!result) {
                connection.send(['back']);
                continue;
            }

            const [outcome, payload]: Result = result;
            if (++this.tasksRun === maxTasks || (maxMemory > 0 && residentBytes('self') > maxMemory))
                return connection.sendPayload(['done', 'retire', outcome], payload);
            // One message gives the result and claims the next task, unless files have to be written first.
            task = typeof payload === 'string' ? tickets.takeAtOnce() : null;
            connection.sendPayload(['done', task?.ticket ?? 0, outcome], payload);
        }
    }
}
