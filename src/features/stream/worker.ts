import {MAX_UNREAD} from '../../channel/messages.js';
import {pack} from '../../channel/payload.js';
import type {WorkerConnection} from '../../worker/worker-connection.js';
import type {RunningTask} from '../../worker/running-task.js';

const VALUE = ['value'];

export function isGenerator(value: unknown): boolean {
    const tag = typeof value === 'object' ? (value as Promise<unknown> | null)?.[Symbol.toStringTag] : '';
    return tag === 'Generator' || tag === 'AsyncGenerator';
}

/** Sends each value as it is yielded, until the generator ends or the task is cancelled. */
export function runStream(connection: WorkerConnection, task: RunningTask, result: unknown): null {
    const iterator = result as Iterator<unknown> | AsyncIterator<unknown>;
    if (typeof (result as Iterator<unknown> | null | undefined)?.next !== 'function')
        throw new TypeError(`${task.name} is not a generator function: give it to run(), not to stream()`);

    const {unread} = task;
    const hasRoom = (): boolean =>
        task.isCancelled || (unread.count < MAX_UNREAD.count && unread.size < MAX_UNREAD.size);
    let isDone = false, polledAt = 0;

    /** Says whether the next value may follow without a turn of the main loop. */
    function send({done, value}: IteratorResult<unknown>): boolean {
        if ((isDone = Boolean(done)))
            return false;
        const payload = pack([value], VALUE, connection.memoryLimit?.pause);
        const size = typeof payload === 'string' ? payload.length : payload.size;
        task.send(['yield', size], payload);
        unread.count++;
        unread.size += size;
        // To ask at each value would cost as much as to send it.
        if (polledAt !== (polledAt = Date.now()))
            connection.poll();
        return !task.isCancelled && hasRoom() && !connection.isTurnDue;
    }

    async function sendAsync(next: unknown): Promise<void> {
        while (send(await next as IteratorResult<unknown>))
            next = iterator.next();
    }

    try {
        while (!isDone && !task.isCancelled) {
            const next = iterator.next();
            connection.waitFor<unknown>('then' in next ? sendAsync(next) : send(next));
            if (connection.isTurnDue)
                connection.turn(false);
            connection.waitUntil(() => isDone || hasRoom());
        }
    } finally {
        connection.waitFor(iterator.return?.());
    }
    return null;
}
