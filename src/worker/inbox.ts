import type GLib from 'gi://GLib';

import type {ReceivedFiles} from '../channel/files.js';
import type {Afterwards, Definition, Outcome, PoolInfo, PoolMessage} from '../channel/messages.js';
import {discard} from '../channel/payload.js';
import type {ReceivedPayload} from '../channel/payload.js';
import type {WorkerSlots} from './feature.js';
import type {Callable} from './modules.js';
import type {RunningTask} from './running-task.js';

type Handlers = {[Message in PoolMessage as Message[0]]?: (message: Message) => unknown};

/**
 * All that the worker knows of its pool: what the host has said since one 'join', and what has been made of that. The
 * next 'join' gets a new inbox, and the host sends it only when we have left. So nothing of one pool reaches another.
 */
export class Inbox {
    readonly info: PoolInfo;
    /** The shared queue's socket and ring. */
    readonly queue: ReceivedFiles;
    readonly definitions: Definition[] = [];
    /** The functions that have loaded, and why the others have not. A function's number is its index in each. */
    readonly functions: Callable[] = [];
    readonly failures: {error: GLib.Error; attempt: number}[] = [];
    /** The user data as it arrived. It is rebuilt on first use, and is then the one value in `userValues`. */
    userData: ReceivedPayload | null = null;
    userValues: unknown[] | null = null;
    /** Whether this process has served another pool before. */
    isReused = false;
    /** It is called when a module would start workers without end. It tells the host, and exits. */
    onEndless: ((error: GLib.Error) => void) | null = null;
    /** The data that was too large for the shared queue, by ticket. It may come before the claim, or after it. */
    readonly data = new Map<number, ReceivedPayload>();
    /** The host's answer to our last 'ask'. */
    answer: 'awaited' | 'start' | 'give-back' = 'awaited';
    /** The order is to serve the pool until the host tells us to leave it. */
    order: 'serve' | Afterwards = 'serve';

    /** A message that has no handler is dropped. Features add the handlers for their own messages. */
    readonly handlers: Handlers = {
        'define': ([, definition]) => this.definitions.push(definition),
        'user-data': ([, payload]) => (this.userData = payload),
        'data': ([, ticket, payload]) => this.data.set(ticket, payload),
        'cancel': ([, ticket]) => ticket === this.#task?.ticket && this.#task.cancel(),
        'answer': ([, answer]) => (this.answer = answer),
        'leave': ([, afterwards]) => (this.order = afterwards),
    };
    readonly slots: WorkerSlots = {};
    /** Features add these. If one returns true after a task, the worker asks to be replaced. */
    readonly reasonsToRetire: ((task: RunningTask, outcome: Outcome | null) => boolean)[] = [];

    /** The task of the last ticket that we took. */
    #task: RunningTask | null = null;

    constructor(info: PoolInfo, queue: ReceivedFiles) {
        this.info = info;
        this.queue = queue;
    }

    /** We have taken this task's ticket or, with null, have found the queue empty. */
    setTask(task: RunningTask | null): void {
        this.#task = task;
        // Data is sent after its ticket is in the queue. So what we hold for an earlier ticket went to another worker.
        // If the queue is empty, that is so for every ticket.
        this.dropDataBefore(task?.ticket ?? Infinity);
    }

    dropDataBefore(ticket: number): void {
        for (const [other, payload] of this.data) {
            if (other < ticket) {
                discard(payload);
                this.data.delete(other);
            }
        }
    }

    close(): void {
        this.setTask(null);
        discard(this.userData);
    }
}
