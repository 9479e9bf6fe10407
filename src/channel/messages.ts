// The protocol between the host and a worker, which is private to one copy of the library. Each message is a type here,
// the features' too. Types do not ship, so REVIEWING.md lists the messages again. The table in process/life.ts says
// in which states each of them may come.

import type GLib from 'gi://GLib';

import type {HostState} from '../platform/host-state.js';
import type {ReceivedFiles} from './files.js';
import type {Amount} from './in-flight.js';
import type {ReceivedPayload} from './payload.js';

/** The descriptors at which a worker finds its sockets, and its script if it has one. */
export const Descriptor = {MESSAGES: 3, FILES: 4, SCRIPT: 5} as const;

/** What a worker has to know about a task, as bits. */
export const Flag = {
    /** The function is in the GTask style. */
    GTASK: 1,
    /** The caller listens to its progress. */
    PROGRESS: 2,
    CANCELLED: 4,
    /** The caller wants to hear only of a failure. */
    NO_RESULT: 8,
    /** The function is a generator, whose values are sent one by one. */
    STREAM: 16,
    /** The task has a timeout. */
    TIMED: 32,
} as const;

/** What a worker learns once, as it starts. */
export interface Environment {
    host: HostState;
    /** The path of `ionice`, if there is one. */
    ionice: string | null;
    /** Whether the worker was launched with the I/O priority for tasks of priority 0. */
    ioniced: boolean;
    /** The path of the host's main file. It is empty if there is none. */
    mainFile: string;
    /** If the host is itself a worker, these are the modules that it and its own hosts were loading. */
    loading: string[];
}

/** A reference to a work function, as `work_module` gives it. Those with the same key are the same function. */
export interface FuncRef {
    readonly key: string;
    readonly uri: string;
    readonly name: string;
    readonly resources: readonly string[];
}

/** What a worker needs in order to load a function. Afterwards, messages give the function by its number. */
export interface Definition extends Omit<FuncRef, 'key'> {
    /** The version of each GI namespace that the host has loaded. */
    versions: Record<string, string>;
}

/** What a worker learns about the pool that it joins. */
export interface PoolInfo {
    id: string;
    name: string;
    /** The numbers of these two functions, if the pool has them. */
    setup: number | null;
    teardown: number | null;
    /** The numbers of the functions that the pool's other workers have loaded. */
    preload: number[];
    /** How many notices the pool had given before this worker joined. shared-queue/ticket.ts explains those. */
    notices: number;

    // The host's end of a feature sets each of the rest, for its end in the worker.
    /** Whether the worker may serve another pool after this one. */
    isShared?: boolean;
    /** Whether the pool has `make_user_data`, so that each worker gets user data of its own. */
    hasOwnData?: boolean;
    /** The options `max_tasks` and `max_memory`. */
    maxTasks?: number;
    maxMemory?: number;
    /** The names of the functions in the option `host`. */
    hostFunctions?: string[];
}

/**
 * A call is a task that is sent straight to one worker, and not through the shared queue. It has a negative number in
 * place of a ticket.
 */
export function isCall({ticket}: {ticket: number}): boolean {
    return ticket < 0;
}

/** What a GTask-style function can ask about the caller's Gio.Task. */
export interface TaskInfo {
    name: string | null;
    priority: number;
    checkCancellable: boolean;
    returnOnCancel: boolean;
}

/** How a task's data is written in the ring: as JSON, as the bytes of one Uint8Array, or as a message. */
export const Form = {JSON: 0, BYTES: 1, MESSAGE: 2} as const;

/** Where a task's data is in the ring. It was written with that of other tasks, in a batch that ends at `end`. */
export type Place = [form: number, offset: number, length: number, batch: number, end: number];

/** What a worker needs to run a task, other than its data. `Ticketed` in ticket-writer.ts explains the parts. */
export type Heading = [
    ticket: number, func: number, priority: number, flags: number, failedLoadsWhenQueued: number,
];

/** A ticket as it is written. `TicketFields` in shared-queue/ticket.ts explains the parts. */
export type Ticket = [...Heading, epoch: number, notices: number, ...[data?: ReceivedPayload] | Place];

/** What a worker does once it has left its pool: it exits, or it stays for another pool if it is as good as new. */
export type Afterwards = 'exit' | 'stay';

/** How a message with a payload ends. The size is the room that it takes: see in-flight.ts. */
export type Carried = [size: number, payload: ReceivedPayload];

/** These belong to the pool of the last 'join'. worker/inbox.ts keeps them apart from those of any other pool. */
export type PoolMessage =
    /** Functions are numbered in the order of these messages. */
    | ['define', Definition]
    | ['user-data', ...Carried]
    /** These two may also go to a worker that does not have the ticket. */
    | ['data', ticket: number, ...Carried]
    | ['cancel', ticket: number]
    /** The answer to 'ask'. */
    | ['answer', 'start' | 'give-back']
    | ['leave', Afterwards]
    /** The next notice. With a heading it is a call, whose data comes in a 'data' message. */
    | ['notice', call?: Heading]
    /** The host has used so many of the worker's payloads. */
    | ['room', ...Amount]
    /** For features/stream: the reader has taken so many more values. */
    | ['read', ticket: number, ...Amount]
    /** For features/host-calls. */
    | ['host-answer', id: number, 'value' | 'error', ...Carried];

export type ToWorker =
    | ['start', build: string, Environment]
    /** The files are the shared queue's socket and its ring. */
    | ['join', PoolInfo, ReceivedFiles]
    | PoolMessage;

/** How a function has ended. 'not-called' is an error from before the function was called. */
export type Outcome = 'value' | 'boolean' | 'int' | 'error' | 'not-called';

/** What a worker does after a task: it claims this ticket, waits for one, or asks to be replaced. */
export type Next = number | 'wait' | 'retire';

/** What the clock of a task with a timeout is doing. worker/task-clock.ts explains the states. */
export type ClockState = 'running' | 'paused' | 'stopped';

export type ToHost =
    /** The worker has reached this step of its start. */
    | ['setup' | 'preload' | 'ready']
    /** The place is the file and line of the throw, if that was in the user's code. */
    | ['setup-failed', place: string | null, ...Carried]
    /** A function's module took so many milliseconds to load. They are null if it failed. */
    | ['loaded', func: number, ms: number | null]
    /** The worker claims this ticket. Until 'done' or 'back', a message about a task is about that ticket's task. */
    | ['took', ticket: number]
    /** The worker waits to hear whether it has a task. */
    | ['ask']
    /** The worker will not run the task. */
    | ['back']
    /** The worker no longer needs the files that held the task's data. */
    | ['unpacked']
    /** The worker has dropped the data of this ticket, which another worker took. */
    | ['dropped', ticket: number]
    /** The task has used so many milliseconds. */
    | ['clock', ClockState, ms: number]
    | ['progress', ...Carried]
    /** The result, from a function that is still running. */
    | ['return', Outcome, ...Carried]
    /** The function has ended. The outcome is null if 'return' has given the result. */
    | ['done', Next, Outcome | null, ...Carried]
    /** The worker takes no more tickets, and asks to be replaced. */
    | ['retire']
    /** The worker has used so many of the host's payloads. */
    | ['room', ...Amount]
    /** For features/stream. */
    | ['yield', ...Carried]
    /**
     * For features/memory-limit: so many bytes of the worker's memory are not the task's, or with null any number.
     * With a number of samples, the host counts again how long the worker is above the limit, and allows so many more.
     */
    | ['excuse', bytes: number | null, extraSamples?: number | null]
    /** For features/reuse: the worker has left its pool, and can join another. */
    | ['unused']
    /** For features/host-calls. */
    | ['host-call', id: number, name: string, ...Carried];

/** A message's values once they have been rebuilt, or the error that kept them from arriving. */
export type Values = unknown[] | GLib.Error;

/** A message without its size and its payload, which the outbox adds. */
export type Head<Message> = Message extends [...infer Start, number, ReceivedPayload] ? Start : never;
