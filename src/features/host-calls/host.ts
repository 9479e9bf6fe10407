// The option `host`: functions of the host that workers can call. This end makes the calls, and sends the answers.

import type {Heard} from '../../channel/messages.js';
import {copy, pack} from '../../channel/payload.js';
import {wrongType} from '../../common/checks.js';
import {ioError} from '../../common/errors.js';
import {now} from '../../platform/clock.js';
import {setSendBuffer} from '../../platform/sockets.js';
import type {RemoteWorker, WorkerListener} from '../../process/remote-worker.js';
import type {Backend} from '../../tasks/backend.js';
import {sentOnce} from '../once.js';

/** A busy worker reads no answers. With so small a buffer, only a few large ones can be on their way to it. */
const FILES_BUFFER_BYTES = 6 * 1024;

type HostFunction = (value: unknown) => unknown;

function readFunctions(host: unknown): Map<string, HostFunction> {
    if (typeof host !== 'object')
        throw wrongType('host', 'an object of functions', host);

    return new Map(Object.entries(host!).map(([name, func]) => {
        if (typeof func !== 'function')
            throw wrongType(`host.${name}`, 'a function', func);
        return [name, func.bind(host)];
    }));
}

function blockedError(): unknown {
    return ioError('CLOSED', 'The host is blocked in free(), and answers no calls');
}

/** Makes the calls of one worker, and answers them. */
function serveCalls(backend: Backend, remote: RemoteWorker, functions: Map<string, HostFunction>): WorkerListener {
    const {process} = remote;
    /** The ids of the calls that the worker is waiting for. An answer to any other is dropped. */
    const unanswered = new Set<number>();
    let answeredAt = 0;

    function received(message: Heard): void {
        if (message[0] !== 'host-call' || backend.destroyError)
            return;

        const [, id, name, values] = message;
        unanswered.add(id);
        try {
            // Only a blocking free() moves the pool to a main context of its own.
            if (backend.loop.context)
                throw blockedError();
            if (!Array.isArray(values))
                throw values;
            const result = functions.get(name)!(values[0]);
            if (typeof (result as PromiseLike<unknown> | null | undefined)?.then === 'function')
                Promise.resolve(result).then(value => answer(id, 'value', value), error => answer(id, 'error', error));
            else
                answer(id, 'value', result); // It is copied now, before a later call can change it.
        } catch (error) {
            answer(id, 'error', error);
        }
    }

    function answer(id: number, outcome: 'value' | 'error', value: unknown): void {
        if (!unanswered.has(id))
            return;
        try {
            process.postPayload(['host-answer', id, outcome], sentOnce(copy(pack([value], ['answer']))));
        } catch (refusal) {
            return answer(id, 'error', refusal);
        }
        process.send();
        unanswered.delete(id);
        answeredAt = now();
        // The worker's idle time may begin now.
        if (unanswered.size === 0 && !remote.request)
            backend.scheduler.rebalance();
    }

    remote.occupiedUntil = (): number => {
        if (unanswered.size > 0)
            return Infinity;
        // A message that we have not handled yet may be a call.
        process.readAhead();
        return process.unhandled > 0 ? now() : answeredAt;
    };
    setSendBuffer(process.filesSocket, FILES_BUFFER_BYTES);
    return {
        received,
        left: () => unanswered.clear(),
        blocked: () => unanswered.forEach(id => answer(id, 'error', blockedError())),
    };
}

export function answerHostCalls(backend: Backend, host: unknown): void {
    const functions = readFunctions(host);
    backend.info.hostFunctions = [...functions.keys()];
    backend.followers.push(remote => serveCalls(backend, remote, functions));
}
