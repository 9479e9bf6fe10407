// Calls a pool's work functions, in either style, and packs their results.

import type Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ReceivedFiles} from '../channel/files.js';
import {Flag, isCall} from '../channel/messages.js';
import type {Heading, Outcome} from '../channel/messages.js';
import {pack, unpack} from '../channel/payload.js';
import type {Payload, ReceivedPayload} from '../channel/payload.js';
import {cancelledError, describe, workerError} from '../common/errors.js';
import {importFailed} from './load-failed.js';
import {loadFunction, NeedsNewWorker, whileCalling} from './modules.js';
import type {Callable} from './modules.js';
import {RunningTask} from './running-task.js';
import {followIoPriority} from './system.js';
import {connection} from './worker-connection.js';
import {WorkerTask} from './worker-task.js';

const RESULT = ['result'];
const ERROR = ['error'];

/**
 * `setup` and `teardown` get the context of a task that nobody can cancel, and whose progress nobody hears. No real
 * task has the ticket 0.
 */
const NO_TASK: Heading = [0, 0, 0, 0, 0];

export interface Result<Kind = Outcome | null> {
    /** This is null if the result has been sent already. */
    outcome: Kind;
    payload: Payload;
}

/** A value that cannot be sent becomes an error. `onLarge` is called if the copy is going to take long. */
export function packResult(outcome: Outcome, value: unknown, onLarge?: () => void): Result<Outcome> {
    try {
        return {outcome, payload: pack([value], outcome === 'error' ? ERROR : RESULT, onLarge)};
    } catch (refusal) {
        const original = outcome === 'error' ? `. The error was ${describe(value).slice(0, 1000)}` : '';
        return packResult('error', workerError('BAD_DATA', describe(refusal) + original));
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

function isGenerator(value: unknown): boolean {
    const tag = typeof value === 'object' ? (value as Promise<unknown> | null)?.[Symbol.toStringTag] : '';
    return tag === 'Generator' || tag === 'AsyncGenerator';
}

function notForGenerators({name}: RunningTask, methods: string): TypeError {
    return new TypeError(`${name} is a generator function: give it to stream(), not to ${methods}`);
}

/** Calls `setup` or `teardown`, and throws what it throws. */
export function callHook(func: Callable): void {
    const context = contextFor(new RunningTask(NO_TASK));
    const result = whileCalling(() => connection.waitFor(func(context.user_data, context)));
    if (isGenerator(result))
        throw new TypeError(`${func.name} is a generator function, which only stream() takes`);
}

/** Loads the task's function, rebuilds its data, and calls it. */
export function runTask(task: RunningTask): Result | 'needs-new-worker' {
    const inbox = connection.inbox!;
    let func: Callable, values: unknown[], context: Context;
    try {
        const start = Date.now();
        if (!isCall(task))
            followIoPriority(task.priority, connection.environment!, connection.stopClock);
        if (!inbox.functions[task.func])
            connection.resumeClock();
        func = loadFunction(task.func, task.attempt);
        context = contextFor(task);
        values = takeData(task);
        inbox.slots.beforeCall?.();
        // If all that took a while, a cancel may have come meanwhile.
        if (Date.now() !== start)
            connection.poll();
        if (task.isCalledOff)
            throw cancelledError();
        connection.resumeClock();
    } catch (error) {
        if (!(error instanceof NeedsNewWorker))
            return packResult('not-called', error);
        // No other worker can run a call in our place.
        if (isCall(task))
            return packResult('not-called', importFailed(task.definition, error.cause));
        return 'needs-new-worker';
    } finally {
        inbox.dropDataBefore(task.ticket + 1);
        task.data = undefined;
    }
    return whileCalling(() => task.flags & Flag.GTASK
        ? callWithTask(func, task, values)
        : call(func, task, values[0], context));
}

/** Call it after the module has loaded, since that may register the classes of the values. */
function takeData(task: RunningTask): unknown[] {
    const {data, slots} = connection.inbox!;
    // Data that did not come with the ticket comes in a 'data' message. The host sends none for a cancelled task.
    connection.waitForHost(() => (task.data ??= data.get(task.ticket)) ?? task.isCalledOff);
    if (task.isCalledOff)
        return [];
    if (!(task.data instanceof ReceivedFiles))
        return rebuild(task.data!);

    slots.beforeCopy?.();
    const values = rebuild(task.data);
    connection.send(['unpacked']);
    connection.poll();
    return values;
}

/** A large value takes a while to rebuild, and that does not count towards a timeout. */
function rebuild(payload: ReceivedPayload): unknown[] {
    if (payload instanceof ReceivedFiles || 'lines' in payload)
        connection.stopClock();
    return unpack(payload);
}

function contextFor(task: RunningTask): Context {
    const inbox = connection.inbox!;
    inbox.userValues ??= rebuild(inbox.userData!);
    const context = new Context(task, inbox.userValues[0]);
    inbox.slots.extendContext?.(context);
    return context;
}

function call(func: Callable, task: RunningTask, data: unknown, context: Context): Result {
    const {slots} = connection.inbox!;
    let outcome: Outcome = 'value';
    let value;
    try {
        value = connection.waitFor(func(data, context));
        if (slots.takeResult?.(task, value))
            value = null;
        else if (isGenerator(value))
            throw notForGenerators(task, 'run(), map() or push()');
    } catch (error) {
        outcome = 'error';
        value = withStack(error, task);
    }
    task.end();
    const isUnwanted = outcome === 'value' && task.flags & Flag.NO_RESULT;
    slots.beforeCopy?.();
    return packResult(outcome, isUnwanted ? null : value, connection.stopClock);
}

function callWithTask(func: Callable, task: RunningTask, values: unknown[]): Result {
    const [data, source] = values;
    const workerTask = new WorkerTask(task, values, (given, value) => {
        const result = given === 'error' ? withStack(value, task) : value;
        connection.inbox!.slots.beforeCopy?.();
        const {outcome, payload} = packResult(given, result);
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
