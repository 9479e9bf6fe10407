import System from 'system';

import {PayloadFiles} from '../channel/files.js';
import {Flag} from '../channel/messages.js';
import {checkArrived} from '../channel/payload.js';
import {describeFully} from '../common/errors.js';
import {CURRENT_OWNER} from '../common/identity.js';
import {warn} from '../common/log.js';
import type {Inbox} from './inbox.js';
import {MemoryLimit} from '../features/memory-limit/worker.js';
import type {Modules} from './modules.js';
import {packResult, Runner} from './runner.js';
import type {Result} from './runner.js';
import type {RunningTask} from './running-task.js';
import {setProcessName, startTeardownTimer} from './system.js';
import type {IoPriority} from './system.js';
import {TaskClock} from './task-clock.js';
import {TaskSource} from './task-source.js';
import type {WorkerConnection} from './worker-connection.js';

/** The worker for as long as it serves one pool. This is its side of the protocol. */
export class TaskLoop {
    readonly #connection: WorkerConnection;
    readonly #inbox: Inbox;
    readonly #modules: Modules;
    readonly #tickets: TaskSource;
    readonly #runner: Runner;
    #tasksRun = 0;

    constructor(connection: WorkerConnection, inbox: Inbox, modules: Modules, ioPriority: IoPriority) {
        this.#connection = connection;
        this.#inbox = inbox;
        this.#modules = modules;
        this.#tickets = new TaskSource(connection, inbox);
        this.#runner = new Runner(connection, modules, ioPriority);
        Reflect.set(globalThis, CURRENT_OWNER, inbox.info.id);
        setProcessName(inbox.info.name);
    }

    /** Returns once we have left the pool, and says whether we may stay as an unused worker. */
    serve(): boolean {
        const connection = this.#connection, inbox = this.#inbox, modules = this.#modules;
        connection.poll();
        connection.waitUntil(() => inbox.userData);
        const hasChanged = modules.haveChanged();
        if (hasChanged)
            connection.send(['retire']);
        const isSetUp = !hasChanged && !connection.mustLeave && this.#prepare();
        const isAsNew = isSetUp && this.#runTasks();

        this.#tickets.close();
        connection.waitUntil(() => connection.mustLeave);
        modules.onEndless = null;
        if (isSetUp && inbox.info.teardown !== null)
            this.#tearDown(inbox.info.teardown);
        connection.inbox = null;
        inbox.close();
        modules.forgetFunctions();
        return isAsNew && inbox.mayStay === true;
    }

    /** Runs `setup`, and loads what the pool's other workers have loaded. Says whether tasks may follow. */
    #prepare(): boolean {
        const connection = this.#connection, modules = this.#modules, {info} = this.#inbox;
        const report = (error: unknown): void =>
            connection.sendPayload(['setup-failed'], packResult('error', error)[1]);
        modules.onEndless = error => {
            report(error);
            System.exit(0);
        };
        try {
            checkArrived(this.#inbox.userData!);
            // Loaded now, so that a wrong name shows before any state is at stake.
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
        if (info.maxMemory > 0)
            connection.memoryLimit = new MemoryLimit(connection, info.maxMemory);
        this.#becomeIdle();
        connection.send(['ready']);
        return true;
    }

    /** Call it before the host hears that we have nothing to do: its program may end at once. */
    #becomeIdle(): void {
        if (this.#inbox.info.teardown !== null)
            this.#connection.outliveHost();
    }

    /** Returns true when we are told to leave, and false when we have asked to be replaced. */
    #runTasks(): boolean {
        const connection = this.#connection, tickets = this.#tickets;
        this.#modules.onEndless = error => {
            connection.sendPayload(['done', 'retire', 'not-loaded'], packResult('error', error)[1]);
            System.exit(0);
        };

        for (let task: RunningTask | null = null; (task ??= tickets.waitForTask());) {
            connection.clock = task.flags & Flag.TIMED ? new TaskClock(task.ticket) : null;
            const mayStart = tickets.mayStart(task);
            const result: Result | null = mayStart ? this.#runner.run(task) : null;
            connection.clock?.stop();
            const mustRetire: boolean = result ? this.#isWornOut(task, result) : mayStart;
            // One message gives the result and claims the next task, unless files have to be written first.
            task = result && !mustRetire && !(result[1] instanceof PayloadFiles) ? tickets.takeAtOnce() : null;
            if (!task)
                this.#becomeIdle();

            if (result) {
                connection.sendPayload(['done', mustRetire ? 'retire' : task?.ticket ?? 0, result[0]], result[1]);
            } else {
                if (mustRetire)
                    connection.send(['retire']);
                connection.send(['back']);
            }
            connection.clock = null;
            if (mustRetire)
                return false;
        }
        return true;
    }

    #isWornOut({flags}: RunningTask, [outcome]: Result): boolean {
        if (flags & Flag.VITAL && outcome !== 'value')
            return true;
        if (!(flags & Flag.EACH) && ++this.#tasksRun === this.#inbox.info.maxTasks)
            return true;
        return this.#connection.memoryLimit?.isExceeded ?? false;
    }

    #tearDown(func: number): void {
        const connection = this.#connection;
        // The host may be gone before it could kill us for taking too long.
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
