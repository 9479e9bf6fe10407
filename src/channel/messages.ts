// The whole protocol. A message is one line of JSON. It is private to one copy of the library.

import type {Payload, ReceivedPayload} from './payload.js';

/** Where a worker finds its sockets. */
export const Descriptor = {MESSAGES: 3, FILES: 4, TICKETS: 5, SCRIPT: 6} as const;

export interface Environment {
    typelibDirs: string[];
    libraryDirs: string[];
    /** The path of `ionice`, if there is one. */
    ionice: string | null;
    /** Whether the worker was launched with the I/O priority for tasks of priority 0. */
    ioniced: boolean;
}

export interface Export {
    readonly uri: string;
    readonly name: string;
    readonly resources: readonly string[];
}

export const Flag = {GTASK: 1, PROGRESS: 2, CANCELLED: 4, NO_RESULT: 8} as const;

/** A task, as the host keeps it until it is sent. */
export interface Request {
    /** Functions with the same key are the same function. */
    readonly func: Export & {readonly key: string};
    readonly priority: number;
    /** `[data]`, or for the GTask style `[task_data, source_object, TaskInfo]`. */
    readonly payload: Payload;
    flags: number;
    /** Set each time it is sent. */
    ticket: number;
}

export interface TaskInfo {
    name: string | null;
    priority: number;
    checkCancellable: boolean;
}

export type Run = ['run', ticket: number, func: number, priority: number, flags: number, ReceivedPayload];

export type ToWorker =
    | ['start', Environment]
    /** Sent again each time that the worker joins another pool. */
    | ['join', ownerId: string, name: string, userData: ReceivedPayload]
    /** Functions are numbered in the order of these messages. */
    | ['define', Export]
    | Run
    | ['cancel', ticket: number];

/** 'not-loaded' is an error from before the function was called. */
export type Outcome = 'value' | 'boolean' | 'int' | 'error' | 'not-loaded';

/** All but 'ready' are about the oldest task that has not ended. */
export type ToHost =
    | ['ready']
    | ['progress', ReceivedPayload]
    /** The result, from a function that is still running. An 'end' follows. */
    | ['return', Outcome, ReceivedPayload]
    | ['end']
    /** 'return' and 'end' in one. */
    | ['done', Outcome, ReceivedPayload];

/** A message without its payload, which the channel adds from a Payload. */
export type Head<Message> = Message extends [...infer Start, ReceivedPayload] ? Start : never;
