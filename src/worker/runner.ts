// Calls a pool's work functions, in either style, and packs their results.

import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ReceivedFiles} from '../channel/files.js';
import {Flag, type Heading, isCall, type Outcome} from '../channel/messages.js';
import {type PackedOutcome, packOutcome} from '../channel/outcome.js';
import {type ReceivedPayload, unpack} from '../channel/payload.js';
import {cancelledError} from '../common/errors.js';
import type {Callable, Inbox} from './inbox.js';
import {importFailed} from './load-failed.js';
import {loadFunction, NeedsNewWorker, whileCalling} from './modules.js';
import {RunningTask} from './running-task.js';
import {followIoPriority} from './system.js';
import {connection} from './worker-connection.js';
import {WorkerTask} from './worker-task.js';

/**
 * `setup` and `teardown` get the context of a task that nobody can cancel, and whose progress nobody hears. No real
 * task has the ticket 0.
 */
const NO_TASK: Heading = [0, 0, 0, 0, 0];

/** The outcome is null if the result has been sent already. */
type Result = PackedOutcome<Outcome | null>;

/** Whether the library has done work of its own that may have taken long, since the task in hand was claimed. */
let hasBeenSlow = false;

/** Call it before such work, since that must not count towards a timeout. */
function stopClock(): void {
    hasBeenSlow = true;
    connection.setClock('stopped');
}

/** The second argument of a plain function. */
class Context {
    readonly progress: (value: unknown) => void;
    readonly user_data: unknown;
    declare readonly host?: object;
    readonly #task: RunningTask;

    /** Throws BAD_DATA if the user data cannot be rebuilt. */
    constructor(task: RunningTask) {
        const {inbox} = task;
        inbox.userValues ??= rebuild(inbox.userData ?? []);
        this.progress = value => task.progress(value);
        this.user_data = inbox.userValues[0];
        if (inbox.features.hostCaller)
            this.host = inbox.features.hostCaller.functions;
        this.#task = task;
    }

    get cancellable(): Gio.Cancellable {
        return this.#task.cancellable;
    }
}

function isGenerator(value: unknown): boolean {
    const tag = typeof value === 'object' ? (value as Promise<unknown> | null)?.[Symbol.toStringTag] : '';
    return tag === 'Generator' || tag === 'AsyncGenerator';
}

function notForGenerators({name}: RunningTask, methods: string): TypeError {
    return new TypeError(`${name} is a generator function: give it to stream(), not to ${methods}`);
}

/** Calls `setup` or `teardown`, and throws what it throws. */
export function callHook(inbox: Inbox, func: Callable): void {
    const context = new Context(new RunningTask(inbox, NO_TASK));
    const result = whileCalling(() => connection.waitFor(func(context.user_data, context)));
    if (isGenerator(result))
        throw new TypeError(`${func.name} is a generator function, which only stream() takes`);
}

/** Loads the task's function, rebuilds its data, and calls it. */
export function runTask(task: RunningTask): Result | 'needs-new-worker' {
    const {inbox} = task;
    let func: Callable, values: unknown[], context: Context;
    try {
        hasBeenSlow = !inbox.functions[task.func] || !task.data || inbox.features.memory !== undefined;
        if (!isCall(task))
            followIoPriority(task.priority, connection.environment, stopClock);
        if (!inbox.functions[task.func])
            connection.setClock('running');
        func = loadFunction(inbox, task.func, task.failedLoadsWhenQueued);
        context = new Context(task);
        values = takeData(task);
        inbox.features.memory?.beginTask();
        if (hasBeenSlow)
            connection.read(); // A cancel may have come meanwhile.
        if (task.isCalledOff)
            throw cancelledError();
        connection.setClock('running');
    } catch (error) {
        if (!(error instanceof NeedsNewWorker))
            return {...packOutcome('error', error), outcome: 'not-called'};
        // No other worker can run a call in our place.
        if (isCall(task))
            return packOutcome('error', importFailed(task.definition, error.cause));
        return 'needs-new-worker';
    } finally {
        task.data = undefined;
    }
    return whileCalling(() => task.flags & Flag.GTASK
        ? callWithTask(func, task, values)
        : call(func, task, values[0], context));
}

/** Call it after the module has loaded, since that may register the classes of the values. */
function takeData(task: RunningTask): unknown[] {
    const {inbox, ticket} = task;
    // Data that did not come with the ticket comes in a 'data' message. The host sends none for a cancelled task.
    const data = task.data ?? connection.waitForHost(() => inbox.data.get(ticket) ?? (task.isCalledOff && []));
    if (task.isCalledOff)
        return [];

    const isInFiles = data instanceof ReceivedFiles;
    if (isInFiles)
        inbox.features.memory?.pause();
    const values = rebuild(data);
    inbox.dropData(ticket);
    if (isInFiles)
        connection.send(['unpacked']);
    return values;
}

/** A large value takes a while to rebuild, and that does not count towards a timeout. */
function rebuild(payload: ReceivedPayload): unknown[] {
    if (payload instanceof ReceivedFiles || 'lines' in payload)
        stopClock();
    return unpack(payload);
}

function call(func: Callable, task: RunningTask, data: unknown, context: Context): Result {
    const {memory, runStream} = task.inbox.features;
    let outcome: Outcome = 'value';
    let value;
    try {
        value = connection.waitFor(func(data, context));
        if (task.flags & Flag.STREAM)
            value = runStream?.(task, value);
        else if (isGenerator(value))
            throw notForGenerators(task, 'run(), map() or push()');
    } catch (error) {
        outcome = 'error';
        value = withStack(error, task);
    }
    task.end();
    const isUnwanted = outcome === 'value' && task.flags & Flag.NO_RESULT;
    memory?.pause();
    return packOutcome(outcome, isUnwanted ? null : value, 'result', stopClock);
}

function callWithTask(func: Callable, task: RunningTask, values: unknown[]): Result {
    const [data, source] = values;
    const workerTask = new WorkerTask(task, values, (given, value) => {
        const result = given === 'error' ? withStack(value, task) : value;
        task.inbox.features.memory?.pause();
        const {outcome, payload} = packOutcome(given, result);
        connection.sendValue(['return', outcome], payload);
        return outcome;
    });
    let thrown = null;
    try {
        if (isGenerator(connection.waitFor(func(workerTask, source, data, task.cancellable))))
            throw notForGenerators(task, 'queue()');
    } catch (error) {
        thrown = {error};
    }
    WorkerTask.end(workerTask, thrown);
    task.end();
    return {outcome: null, payload: '[]'}; // There is no value, since 'return' has sent the result.
}

/** GJS gives no stack to an error from `new_literal`, so the function itself is all that we can name. */
function withStack(error: unknown, task: RunningTask): unknown {
    if (error instanceof GLib.Error)
        error.stack ??= `${task.name}@${task.definition.uri}\n`;
    return error;
}
