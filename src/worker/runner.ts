import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ReceivedFiles} from '../channel/files.js';
import {Flag} from '../channel/messages.js';
import type {Outcome} from '../channel/messages.js';
import {pack, unpack} from '../channel/payload.js';
import type {Payload, ReceivedPayload} from '../channel/payload.js';
import {cancelledError, describe, WorkerError, workerError} from '../common/errors.js';
import type {WorkerConnection} from './worker-connection.js';
import {importFailed} from './load-failed.js';
import {NeedsNewWorker} from './modules.js';
import type {Callable, Modules} from './modules.js';
import {RunningTask} from './running-task.js';
import {isGenerator, runStream} from '../features/stream/worker.js';
import type {IoPriority} from './system.js';
import {WorkerTask} from './worker-task.js';

const RESULT = ['result'];
const ERROR = ['error'];

/** The outcome is null if the result has been sent already. */
export type Result = [Outcome | null, Payload];

/** A value that cannot be sent becomes an error. */
export function packResult(outcome: Outcome, value: unknown, onLarge?: () => void): [Outcome, Payload] {
    try {
        return [outcome, pack([value], outcome === 'error' ? ERROR : RESULT, onLarge)];
    } catch (refusal) {
        const original = outcome === 'error' ? `. The error was ${describe(value).slice(0, 1000)}` : '';
        return packResult('error', workerError(WorkerError.BAD_DATA, describe(refusal) + original));
    }
}

/** The second argument of a plain function. */
class Context {
    readonly progress: (value: unknown) => void;
    readonly user_data: unknown;
    readonly #task: RunningTask;

    constructor(task: RunningTask, userData: unknown) {
        this.progress = value => task.progress(value);
        this.user_data = userData;
        this.#task = task;
    }

    get cancellable(): Gio.Cancellable {
        return this.#task.cancellable;
    }
}

function notForGenerators({name}: RunningTask, methods: string): TypeError {
    return new TypeError(`${name} is a generator function: give it to stream(), not to ${methods}`);
}

/** Calls a pool's work functions. */
export class Runner {
    readonly #connection: WorkerConnection;
    readonly #modules: Modules;
    readonly #ioPriority: IoPriority;
    #userData: unknown[] | null = null;

    constructor(connection: WorkerConnection, modules: Modules, ioPriority: IoPriority) {
        this.#connection = connection;
        this.#modules = modules;
        this.#ioPriority = ioPriority;
    }

    /** Calls `setup` or `teardown`, and throws what it throws. */
    callHook(func: Callable): void {
        const context = this.#contextFor(new RunningTask(this.#connection, [0, 0, 0, 0, 0]));
        const result = this.#modules.whileCalling(() => this.#connection.waitFor(func(context.user_data, context)));
        if (isGenerator(result))
            throw new TypeError(`${func.name} is a generator function, which only stream() takes`);
    }

    /** Null if only a new worker can run it. */
    run(task: RunningTask): Result | null {
        const connection = this.#connection, modules = this.#modules;
        let func: Callable, values: unknown[], context: Context;
        try {
            const start = Date.now();
            if (!(task.flags & Flag.EACH))
                this.#ioPriority.follow(task.priority, connection.stopClock);
            if (!modules.has(task.func))
                connection.resumeClock();
            func = modules.get(task.func, task.attempt);
            context = this.#contextFor(task);
            values = this.#takeData(task);
            connection.memoryLimit?.begin();
            if (Date.now() !== start)
                connection.poll();
            if (task.isCalledOff)
                throw cancelledError();
            connection.resumeClock();
        } catch (error) {
            if (!(error instanceof NeedsNewWorker))
                return packResult('not-loaded', error);
            // No other worker can run a call in our place.
            return task.flags & Flag.EACH ? packResult('not-loaded', importFailed(task.definition, error.cause)) : null;
        } finally {
            connection.inbox!.dropDataBefore(task.ticket + 1);
            task.data = undefined;
        }
        return modules.whileCalling(() => task.flags & Flag.GTASK
            ? this.#callWithTask(func, task, values)
            : this.#call(func, task, values[0], context));
    }

    /** The values come after the module, which may register their classes. */
    #takeData(task: RunningTask): unknown[] {
        const connection = this.#connection;
        connection.waitForHost(() => (task.data ??= connection.inbox!.data.get(task.ticket)) ?? task.isCalledOff);
        if (task.isCalledOff)
            return [];
        if (!(task.data instanceof ReceivedFiles))
            return this.#unpack(task.data!);

        connection.memoryLimit?.pause();
        const values = this.#unpack(task.data);
        connection.send(['unpacked']);
        connection.poll();
        return values;
    }

    #unpack(payload: ReceivedPayload): unknown[] {
        if (payload instanceof ReceivedFiles || 'lines' in payload)
            this.#connection.stopClock();
        return unpack(payload);
    }

    #contextFor(task: RunningTask): Context {
        this.#userData ??= this.#unpack(this.#connection.inbox!.userData!);
        return new Context(task, this.#userData[0]);
    }

    #call(func: Callable, task: RunningTask, data: unknown, context: Context): Result {
        let outcome: Outcome = 'value', value;
        try {
            value = this.#connection.waitFor(func(data, context));
            if (task.flags & Flag.STREAM)
                value = runStream(this.#connection, task, value);
            else if (isGenerator(value))
                throw notForGenerators(task, 'run(), map() or push()');
        } catch (error) {
            outcome = 'error';
            value = withStack(error, task);
        }
        task.end();
        const isUnwanted = outcome === 'value' && task.flags & Flag.NO_RESULT;
        this.#connection.memoryLimit?.pause();
        return packResult(outcome, isUnwanted ? null : value, this.#connection.stopClock);
    }

    #callWithTask(func: Callable, task: RunningTask, values: unknown[]): Result {
        const workerTask = new WorkerTask(task, values, (given, value) => {
            const result = given === 'error' ? withStack(value, task) : value;
            this.#connection.memoryLimit?.pause();
            const [outcome, payload] = packResult(given, result);
            task.send(['return', outcome], payload);
            return outcome;
        });
        let thrown = null;
        try {
            if (isGenerator(this.#connection.waitFor(func(workerTask, values[1], values[0], task.cancellable))))
                throw notForGenerators(task, 'queue()');
        } catch (error) {
            thrown = {error};
        }
        WorkerTask.end(workerTask, thrown);
        task.end();
        return [null, '[]'];
    }
}

/** GJS gives no stack to an error from `new_literal`, so the function itself is all that we can name. */
function withStack(error: unknown, task: RunningTask): unknown {
    if (error instanceof GLib.Error)
        error.stack ??= `${task.name}@${task.definition.uri}\n`;
    return error;
}
