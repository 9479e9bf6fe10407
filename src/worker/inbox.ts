import type GLib from 'gi://GLib';

import type {ReceivedFiles} from '../channel/files.js';
import {InFlight, TO_HOST, TO_WORKER} from '../channel/in-flight.js';
import {
    type Afterwards, type Definition, type Heading, isCall, type Outcome, type PoolInfo, type PoolMessage,
} from '../channel/messages.js';
import {discard, type ReceivedPayload} from '../channel/payload.js';
import type {WorkerFeatures} from './feature.js';

export type Callable = (...args: unknown[]) => unknown;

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
    readonly failures: {error: GLib.Error; failedLoads: number}[] = [];
    /** The user data as it arrived. It is rebuilt on first use, and is then the first of `userValues`. */
    userData: ReceivedPayload | null = null;
    userValues: unknown[] | null = null;
    /** It tells the host that a module would start workers without end. The worker then exits. */
    onEndless: ((error: GLib.Error) => void) | null = null;
    /** The data that is not in the shared queue, by ticket. It may come before the claim, or after it. */
    readonly data = new Map<number, ReceivedPayload>();
    /** How many of the pool's notices we have read, and the calls among them that have not ended. */
    notices: number;
    readonly calls: Heading[] = [];
    /** The task of the last ticket that we took. */
    task: {ticket: number; cancel(): void} | null = null;
    /** The host's answer to our last 'ask', or null until that has come. */
    answer: 'start' | 'give-back' | null = null;
    /** The order is to serve the pool until the host tells us to leave it. */
    order: 'serve' | Afterwards = 'serve';
    /** Our payloads that the host has not used, and its payloads that we have used and not given room back for. */
    readonly sent = new InFlight(TO_HOST);
    readonly used = new InFlight(TO_WORKER);

    /** A message that has no handler is dropped. Features add the handlers for their own messages. */
    readonly handlers: Handlers = {
        'define': ([, definition]) => this.definitions.push(definition),
        'user-data': ([, , payload]) => (this.userData = payload),
        'data': ([, ticket, , payload]) => this.#isOver(ticket) ? discard(payload) : this.data.set(ticket, payload),
        'cancel': ([, ticket]) => ticket === this.task?.ticket && this.task.cancel(),
        'answer': ([, answer]) => (this.answer = answer),
        'leave': ([, afterwards]) => (this.order = afterwards),
        'room': ([, ...amount]) => this.sent.remove(amount),
        'notice': ([, call]) => {
            this.notices++;
            if (call)
                this.calls.push(call);
        },
    };
    readonly features: WorkerFeatures = {};
    /** Features add these. If one returns true after a task, the worker asks to be replaced. */
    readonly reasonsToRetire: ((task: {ticket: number}, outcome: Outcome | null) => boolean)[] = [];

    constructor(info: PoolInfo, queue: ReceivedFiles) {
        this.info = info;
        this.queue = queue;
        this.notices = info.notices;
    }

    dropData(ticket: number): void {
        discard(this.data.get(ticket));
        this.data.delete(ticket);
    }

    close(): void {
        [this.userData, ...this.data.values()].forEach(discard);
    }

    /** A call can fail before its data comes. The tickets of calls count downwards. */
    #isOver(ticket: number): boolean {
        return isCall({ticket}) && !(this.calls[0]?.[0] >= ticket);
    }
}
