// The option `host`: functions of the host that workers can call. This end makes the calls, and sends the answers.

import type {Values} from '../../channel/messages.js';
import {copy, pack} from '../../channel/payload.js';
import {wrongType} from '../../common/checks.js';
import {ioError} from '../../common/errors.js';
import {now} from '../../platform/clock.js';
import {setSendBuffer} from '../../platform/sockets.js';
import type {RemoteWorker} from '../../process/remote-worker.js';
import type {Backend} from '../../tasks/backend.js';
import {sentOnce} from '../once.js';

/** A busy worker reads no answers. With so small a buffer, only a few dozen descriptors can be on their way to it. */
const FILES_BUFFER_BYTES = 32 * 1024;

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

/** The calls of one worker. */
class Calls {
    /** The ids of the calls that the worker is waiting for. An answer to any other is dropped. */
    readonly unanswered = new Set<number>();

    readonly #backend: Backend;
    readonly #remote: RemoteWorker;
    #answeredAt = 0;

    constructor(backend: Backend, remote: RemoteWorker) {
        this.#backend = backend;
        this.#remote = remote;
        remote.occupiedUntil = (): number => this.#occupiedUntil();
        setSendBuffer(remote.process.child.files, FILES_BUFFER_BYTES);
    }

    /** Answers with what `call` returns, resolves with or throws. */
    make(id: number, call: () => unknown): void {
        this.unanswered.add(id);
        try {
            const result = call();
            // Any other result is copied now, before a later call can change it.
            if (typeof (result as PromiseLike<unknown> | null | undefined)?.then !== 'function')
                return this.answer(id, 'value', result);
            Promise.resolve(result)
                .then(value => this.answer(id, 'value', value), error => this.answer(id, 'error', error));
        } catch (error) {
            this.answer(id, 'error', error);
        }
    }

    answer(id: number, outcome: 'value' | 'error', value: unknown): void {
        const {process} = this.#remote;
        if (!this.unanswered.has(id))
            return;

        let payload;
        try {
            payload = sentOnce(copy(pack([value], [outcome === 'value' ? 'result' : 'error'])));
        } catch (refusal) {
            return this.answer(id, 'error', refusal);
        }
        this.unanswered.delete(id);
        process.postPayload(['host-answer', id, outcome], payload);
        process.send();
        this.#answeredAt = now();
        // The worker's idle time may begin now.
        if (this.unanswered.size === 0 && !this.#remote.request)
            this.#backend.scheduler.rebalance();
    }

    /** A call that we have not read yet has no answer either. */
    #occupiedUntil(): number {
        const {process} = this.#remote;
        process.readAhead();
        return this.unanswered.size + process.unhandled > 0 ? Infinity : this.#answeredAt;
    }
}

export function answerHostCalls(backend: Backend, host: unknown): void {
    const functions = readFunctions(host);
    const workers = new Map<RemoteWorker, Calls>();
    let isBlocked = false;

    function call(name: string, values: Values): unknown {
        if (isBlocked || backend.destroyError)
            throw blockedError();
        if (!Array.isArray(values))
            throw values;
        return functions.get(name)!(values[0]);
    }

    backend.info.hostFunctions = [...functions.keys()];
    backend.listeners.push({
        joined: remote => workers.set(remote, new Calls(backend, remote)),
        received(remote, message) {
            if (message[0] !== 'host-call')
                return;
            const [, id, name, values] = message;
            workers.get(remote)!.make(id, () => call(name, values));
        },
        left(remote) {
            workers.get(remote)!.unanswered.clear();
            workers.delete(remote);
        },
        blocked() {
            isBlocked = true;
            workers.forEach(calls => calls.unanswered.forEach(id => calls.answer(id, 'error', blockedError())));
        },
    });
}
