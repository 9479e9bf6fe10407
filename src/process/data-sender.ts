import {MAX_WRITTEN_EARLY} from '../channel/early-files.js';
import {PayloadFiles} from '../channel/files.js';
import {Flag, isCall} from '../channel/messages.js';
import {NO_PAYLOAD, payloadSize} from '../channel/payload.js';
import type {Task} from './task.js';
import type {WorkerProcess} from './worker-process.js';

/** A worker holds no more than this of the data of calls that are not due, so that is no part of its memory. */
const CALL_BYTES_AHEAD = 64 * 1024;

/**
 * Sends a worker the data that is not in the shared queue: that of calls, and what is too large for the queue. As a
 * rule it goes when the worker claims the task. A little goes ahead, so that the worker need not wait for the host.
 */
export class DataSender {
    readonly #process: WorkerProcess;
    /** The tickets of the tasks whose files the worker has been sent, and has neither claimed nor dropped. */
    readonly #filesAhead = new Set<number>();
    /** The calls that the worker has not claimed, in order. The data of the first `#callsAhead` has been sent. */
    readonly #calls: Task[] = [];
    #callsAhead = 0;
    #callBytesAhead = 0;

    constructor(process: WorkerProcess) {
        this.#process = process;
    }

    /** The worker may take this task. If its files are written already, it can start without our main loop. */
    offer(task: Task, isBusy: boolean): void {
        const {ticket, payload, flags} = task;
        const isWritten = payload instanceof PayloadFiles && payload.isWritten;
        if (isWritten && (!isBusy || flags & Flag.NO_RESULT) && this.#filesAhead.size < 2 * MAX_WRITTEN_EARLY) {
            this.#filesAhead.add(ticket);
            this.#send(task);
        }
    }

    addCall(call: Task): void {
        this.#calls.push(call);
        this.#sendCallsAhead();
    }

    /** The worker has claimed this task, and may be waiting for its data. */
    supply(task: Task): void {
        if (!isCall(task)) {
            if (task.needsData && !this.#filesAhead.delete(task.ticket))
                this.#send(task);
            return;
        }

        this.#calls.shift();
        if (this.#callsAhead > 0) {
            this.#callsAhead--;
            this.#callBytesAhead -= payloadSize(task.payload);
        } else {
            this.#send(task);
        }
        this.#sendCallsAhead();
    }

    dropped(ticket: number): void {
        this.#filesAhead.delete(ticket);
    }

    #sendCallsAhead(): void {
        for (let call; (call = this.#calls[this.#callsAhead]); this.#callsAhead++) {
            const bytes = this.#callBytesAhead + payloadSize(call.payload);
            if (bytes > CALL_BYTES_AHEAD)
                return;
            this.#callBytesAhead = bytes;
            this.#send(call);
        }
    }

    /** A task that was cancelled has no data left, and needs none. */
    #send({ticket, payload}: Task): void {
        if (payload !== NO_PAYLOAD)
            this.#process.sendPayload(['data', ticket], payload);
    }
}
