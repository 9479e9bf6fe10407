// The whole protocol. A message is one line of JSON. It is private to one copy of the library.

import type {HostState} from '../platform/host-state.js';
import type {ReceivedFiles} from './files.js';
import type {Payload, ReceivedPayload} from './payload.js';

/** Where a worker finds its sockets, and its script if it has one. */
export const Descriptor = {MESSAGES: 3, FILES: 4, SCRIPT: 5} as const;

export const Flag = {GTASK: 1, PROGRESS: 2, CANCELLED: 4, NO_RESULT: 8, STREAM: 16} as const;

/** A stream's function is paused while this many values, or this many bytes, are unread. */
export const MAX_UNREAD = {count: 1024, size: 4 * 1024 * 1024};

export interface Environment {
    host: HostState;
    /** The path of `ionice`, if there is one. */
    ionice: string | null;
    /** Whether the worker was launched with the I/O priority for tasks of priority 0. */
    ioniced: boolean;
    /** If the host is a worker: the modules that it, and those above it, were loading. */
    loading: string[];
}

/** What `work_module` gives. Those with the same key are the same function. */
export interface FuncRef {
    readonly key: string;
    readonly uri: string;
    readonly name: string;
    readonly resources: readonly string[];
}

export interface Definition extends Omit<FuncRef, 'key'> {
    /** Whether the module is the host's main file. */
    isMain: boolean;
    /** The version of each GI namespace that the host has loaded. */
    versions: Record<string, string>;
}

/** Functions are given by number. */
export interface PoolInfo {
    id: string;
    name: string;
    /** Whether the worker may serve another pool afterwards. */
    isShared: boolean;
    setup: number | null;
    teardown: number | null;
    /** What other workers of the pool have loaded. */
    preload: number[];
    /** 0 for no limit. */
    maxTasks: number;
    maxMemory: number;
}

/** A task, as far as its worker has to know it. */
export interface Request {
    readonly func: FuncRef;
    readonly priority: number;
    /** `[data]`, or for the GTask style `[task_data, source_object, TaskInfo]`. */
    readonly payload: Payload;
    readonly flags: number;
    /** How many loads had failed in the pool when it was queued. A later task tries a failed load again. */
    readonly attempt: number;
    /** Whether its caller has had an answer. */
    readonly settled: boolean;
    /** Its number in the shared queue, which is new each time that it is put there. */
    ticket: number;
}

export interface TaskInfo {
    name: string | null;
    priority: number;
    checkCancellable: boolean;
    returnOnCancel: boolean;
}

/** An entry of the shared queue. Data that does not fit comes in a 'data' message. */
export type Ticket = [ticket: number, func: number, priority: number, flags: number, attempt: number, data?: ReceivedPayload];

export type ToWorker =
    | ['start', build: string, Environment]
    /** Functions are numbered in the order of these messages, anew for each pool. */
    | ['define', Definition]
    /** The reading end of the shared queue. A 'join' follows. */
    | ['queue', ReceivedFiles]
    | ['join', PoolInfo, userData: ReceivedPayload]
    /** These three may go to a worker that does not have the ticket. */
    | ['data', ticket: number, ReceivedPayload]
    | ['cancel', ticket: number]
    | ['read', ticket: number, count: number, size: number]
    /** The answer to 'late'. */
    | ['confirm', mayRun: boolean]
    /** Leave the pool, and exit in good order; or with `mayStay`, become unused if you are as good as new. */
    | ['leave', mayStay: boolean];

/** 'not-loaded' is an error from before the function was called. */
export type Outcome = 'value' | 'boolean' | 'int' | 'error' | 'not-loaded';

/** What a worker does after a task: the ticket that it has taken, 0 for none, or as in the message 'retire'. */
export type Next = number | 'retire';

/** The host's connection has unpacked a message's values by the time that it is handled. */
export type ToHost<Values = ReceivedPayload> =
    | ['phase', 'setup' | 'preload' | 'ready']
    | ['setup-failed', Values]
    /** With the milliseconds that its module took, or null if it failed. */
    | ['loaded', func: number, ms: number | null]
    /** The worker has this ticket. Until 'done' or 'back', messages are about its task. */
    | ['took', ticket: number]
    /** It took so long to say so that the host may have given the task to another worker. */
    | ['late']
    /** It will not run the task. */
    | ['back']
    /** It has no more need of the host's files. */
    | ['unpacked']
    | ['progress', Values]
    | ['yield', size: number, Values]
    /** The result, from a function that is still running. */
    | ['return', Outcome, Values]
    /** With the result, unless 'return' gave it. */
    | ['done', Next, Outcome | null, Values]
    /** It takes no more tickets, and asks to be replaced. */
    | ['retire']
    | ['unused'];

/** A message without its payload, which the channel adds. */
export type Head<Message> = Message extends [...infer Start, ReceivedPayload] ? Start : Message extends ['queue', unknown] ? ['queue'] : never;
