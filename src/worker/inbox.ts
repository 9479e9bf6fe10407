import type {ReceivedFiles} from '../channel/files.js';
import type {Definition, Heading, PoolInfo, PoolMessage} from '../channel/messages.js';
import {discard} from '../channel/payload.js';
import type {ReceivedPayload} from '../channel/payload.js';

export type TaskMessage = Extract<PoolMessage, ['cancel' | 'read', ...unknown[]]>;

/**
 * All that the host has said since one 'join'. The next 'join' gets a new one, and the host sends that only
 * when we have left, so nothing that was meant for one pool can reach another.
 */
export class Inbox {
    readonly info: PoolInfo;
    readonly queue: ReceivedFiles;
    readonly definitions: Definition[] = [];
    userData: ReceivedPayload | null = null;
    /** The calls of `run_on_each` that have not begun. */
    readonly calls: ['call', ...Heading, ReceivedPayload][] = [];
    isClosing = false;
    /** Null until the host has answered our 'ask'. */
    answer: boolean | null = null;
    /** Null until we are told to leave. */
    mayStay: boolean | null = null;
    /** The task of the last ticket that we took. */
    task: {readonly ticket: number; receive(message: TaskMessage): void} | null = null;
    /** The data that was too large for the shared queue, by ticket. It may come before the task is claimed, or after. */
    readonly data = new Map<number, ReceivedPayload>();

    constructor(info: PoolInfo, queue: ReceivedFiles) {
        this.info = info;
        this.queue = queue;
    }

    receive(message: PoolMessage): void {
        switch (message[0]) {
        case 'define':
            this.definitions.push(message[1]);
            break;
        case 'user-data':
            this.userData = message[1];
            break;
        case 'call':
            this.calls.push(message);
            break;
        case 'data':
            this.data.set(message[1], message[2]);
            break;
        case 'answer':
            this.answer = message[1];
            break;
        case 'closing':
            this.isClosing = true;
            break;
        case 'leave':
            this.mayStay = message[1];
            break;
        default:
            if (message[1] === this.task?.ticket)
                this.task.receive(message);
        }
    }

    /** We have taken this task's ticket, or have found the queue empty. */
    setTask(task: Inbox['task']): void {
        this.task = task;
        // Data follows its ticket, so what we have for an earlier one is for a task that has gone.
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
