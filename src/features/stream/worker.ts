import {InFlight} from '../../channel/in-flight.js';
import {payloadSize} from '../../channel/payload.js';
import {now} from '../../platform/clock.js';
import type {HostLink, JoinedPool, TaskInHand, WorkerFeature} from '../../worker/feature.js';
import {MAX_UNREAD} from './limits.js';

/** Sends each value as it is yielded, until the generator ends or the task is cancelled. */
function runStream({handlers}: JoinedPool, host: HostLink, task: TaskInHand, generator: unknown): void {
    const iterator = generator as Iterator<unknown> | AsyncIterator<unknown>;
    if (typeof (generator as Iterator<unknown> | null | undefined)?.next !== 'function')
        throw new TypeError(`${task.name} is not a generator function: give it to run(), not to stream()`);

    const unread = new InFlight(MAX_UNREAD);
    let isDone = false;
    let readAt = 0;
    const mayGoOn = (): boolean => isDone || task.isCancelled || !unread.reaches(1);
    handlers.read = ([, ticket, ...amount]): unknown => ticket === task.ticket && unread.remove(amount);

    /** Says whether the next value may follow without a turn of the main loop. */
    function send({done, value}: IteratorResult<unknown, unknown>): boolean {
        isDone = Boolean(done);
        if (isDone)
            return false;
        host.waitForRoom('paused');
        const payload = host.packValue(value, 'value');
        unread.add(payloadSize(payload));
        host.sendValue(['yield'], payload);
        // To read after each value would cost as much as to send it, so we do that once a millisecond.
        const time = Math.floor(now());
        if (time !== readAt)
            host.read();
        readAt = time;
        return !task.isCancelled && mayGoOn() && !host.isTurnDue;
    }

    async function sendAsync(next: unknown): Promise<void> {
        while (send(await next as IteratorResult<unknown>))
            next = iterator.next();
    }

    try {
        while (!isDone && !task.isCancelled) {
            const next = iterator.next();
            host.waitFor<unknown>('then' in next ? sendAsync(next) : send(next));
            if (host.isTurnDue)
                host.turn(false);
            if (!mayGoOn())
                host.withClock('paused', () => host.waitUntil(mayGoOn));
        }
    } finally {
        delete handlers.read;
        host.waitFor(iterator.return?.());
    }
}

export const stream: WorkerFeature = {
    join(pool, host) {
        pool.features.runStream = (task, generator): void => runStream(pool, host, task, generator);
    },
};
