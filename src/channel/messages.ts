// Every message. process/life.ts says in which states each may come. The protocol is private to one copy of
// the library.

import type {HostState} from '../platform/host-state.js';
import type {ReceivedFiles} from './files.js';
import type {Payload, ReceivedPayload} from './payload.js';

/** Where a worker finds its sockets, and its script if it has one. */
export const Descriptor = {MESSAGES: 3, FILES: 4, SCRIPT: 5} as const;

export const Flag = {
    GTASK: 1,
    PROGRESS: 2,
    CANCELLED: 4,
    NO_RESULT: 8,
    STREAM: 16,
    /** It has a timeout. */
    TIMED: 32,
    /** A call of `run_on_each`. */
    EACH: 64,
    /** If it fails, its worker's state can no longer be trusted. */
    VITAL: 128,
} as const;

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
    /** How many calls of `run_on_each` came before this worker. */
    calls: number;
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
    /** Its number in the shared queue, which is new each time that it is put there. The nth `run_on_each` has -n. */
    ticket: number;
    /** Where the queue's file was free from when it got its ticket. */
    offset: number;
    /** Whether its data is neither in its ticket nor in that file. */
    needsData: boolean;
}

export interface TaskInfo {
    name: string | null;
    priority: number;
    checkCancellable: boolean;
    returnOnCancel: boolean;
}

/** How data is written in the queue's file: as JSON, as the bytes of one Uint8Array, or as a message. */
export const Form = {JSON: 0, BYTES: 1, MESSAGE: 2} as const;

/** Where a task's data is in that file. It was written with others', in a batch that ends at `end`. */
export type Place = [form: number, offset: number, length: number, batch: number, end: number];

export type Heading = [ticket: number, func: number, priority: number, flags: number, attempt: number];

/**
 * An entry of the shared queue. It may be void unless the queue's epoch is still its own, and its task follows
 * so many calls of `run_on_each`. Without data here, it comes in a 'data' message.
 */
export type Ticket = [...Heading, epoch: number, calls: number, ...[data?: ReceivedPayload] | Place];

/** These belong to the last 'join'. A worker keeps them apart from those of any other: see worker/inbox.ts. */
export type PoolMessage =
    /** Functions are numbered in the order of these messages. */
    | ['define', Definition]
    | ['user-data', ReceivedPayload]
    /** These three may go to a worker that does not have the ticket. */
    | ['data', ticket: number, ReceivedPayload]
    | ['cancel', ticket: number]
    | ['read', ticket: number, count: number, size: number]
    | ['answer', mayStart: boolean]
    /** A call of `run_on_each`. */
    | ['call', ...Heading, ReceivedPayload]
    /** From now on, run a call only if a task has to follow it. */
    | ['closing']
    /** Leave the pool, and exit in good order; or with `mayStay`, become unused if you are as good as new. */
    | ['leave', mayStay: boolean];

export type ToWorker =
    | ['start', build: string, Environment]
    /** With the shared queue's socket and file. */
    | ['join', PoolInfo, ReceivedFiles]
    | PoolMessage;

/** 'not-loaded' is an error from before the function was called. */
export type Outcome = 'value' | 'boolean' | 'int' | 'error' | 'not-loaded';

/** What a worker does after a task: the ticket that it has taken, 0 for none, or as in the message 'retire'. */
export type Next = number | 'retire';

/** The host's connection has unpacked a message's values by the time that it is handled. */
export type ToHost<Values = ReceivedPayload> =
    | ['setup' | 'preload' | 'ready']
    | ['setup-failed', Values]
    /** With the milliseconds that its module took, or null if it failed. */
    | ['loaded', func: number, ms: number | null]
    /** The worker claims this ticket. Until 'done' or 'back', messages are about its task. */
    | ['took', ticket: number]
    /** The epoch has changed. It waits to hear whether its claim came in time. */
    | ['ask']
    /** It will not run the task. */
    | ['back']
    /** It has no more need of the host's files. */
    | ['unpacked']
    /** So many bytes of its memory are not the task's; or with null, there is no telling. */
    | ['excuse', bytes: number | null]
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
export type Head<Message> = Message extends [...infer Start, ReceivedPayload] ? Start : never;
