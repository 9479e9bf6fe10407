import {Flag} from '../../channel/messages.js';
import type {WorkerFeature} from '../../worker/feature.js';
import type {RunningTask} from '../../worker/running-task.js';
import type {WorkerConnection} from '../../worker/worker-connection.js';
import {reaches} from './limits.js';

/** Sends each value as it is yielded, until the generator ends or the task is cancelled. */
function runStream(connection: WorkerConnection, task: RunningTask, result: unknown): void {
    const iterator = result as Iterator<unknown> | AsyncIterator<unknown>;
    if (typeof (result as Iterator<unknown> | null | undefined)?.next !== 'function')
        throw new TypeError(`${task.name} is not a generator function: give it to run(), not to stream()`);

    const {handlers} = connection.inbox!;
    const unread = {count: 0, size: 0};
    const hasRoom = (): boolean => task.isCancelled || !reaches(unread, 1);
    let isDone = false;
    let polledAt = 0;

    handlers.read = ([, ticket, count, size]): void => {
        if (ticket !== task.ticket)
            return;
        unread.count -= count;
        unread.size -= size;
    };

    /** To poll after each value would cost as much as to send it, so we do that once a millisecond. */
    function pollIfStale(): void {
        const time = Date.now();
        if (time !== polledAt)
            connection.poll();
        polledAt = time;
    }

    /** Says whether the next value may follow without a turn of the main loop. */
    function send({done, value}: IteratorResult<unknown>): boolean {
        isDone = Boolean(done);
        if (isDone)
            return false;
        const payload = connection.packValue(value, 'value');
        const size = typeof payload === 'string' ? payload.length : payload.size;
        connection.sendValue(['yield', size], payload);
        unread.count++;
        unread.size += size;
        pollIfStale();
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
        delete handlers.read;
        connection.waitFor(iterator.return?.());
    }
}

export const stream: WorkerFeature = {
    join({slots}, connection) {
        slots.takeResult = (task, result): boolean => {
            const isStream = (task.flags & Flag.STREAM) !== 0;
            if (isStream)
                runStream(connection, task, result);
            return isStream;
        };
    },
};
