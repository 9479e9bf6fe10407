// The option `host`: functions of the host that workers can call. This end makes the calls, and sends the answers.

import type {ToHost, Values} from '../../channel/messages.js';
import {packOutcome} from '../../channel/outcome.js';
import {copy} from '../../channel/payload.js';
import {ioError} from '../../common/errors.js';
import type {Backend} from '../../tasks/backend.js';
import type {CallerTime, PoolWorker, WorkerListener} from '../../tasks/feature.js';
import {readFunctions} from './functions.js';
import type {HostFunction} from './functions.js';

const MAX_UNANSWERED = 100_000;

function blockedError(): unknown {
    return ioError('CLOSED', 'The host is blocked in free(), and answers no calls');
}

/** Makes the calls of one worker, and answers them. */
function serveCalls(backend: Backend, worker: PoolWorker, functions: Map<string, HostFunction>): WorkerListener {
    /** The calls that are under way, each with the clock of the task that may be waiting for it. */
    const unanswered = new Map<number, CallerTime | null | undefined>();
    /** This also counts the calls that have been heard, and have not been made yet. */
    let open = 0;
    let hasLeft = false;

    function heard(message: ToHost): void {
        if (message[0] !== 'host-call')
            return;
        const [, id, name, size, payload] = message;
        const {request} = worker;
        const deliver = (values: Values): void => call(id, name, values, request?.callerTime);
        if (open++ === 0)
            worker.setOccupied(true);
        // A call is made only when there is room for its answer.
        worker.deliver({way: 'call', payload, isReady: () => worker.hasRoom, deliver}, size);
    }

    function call(id: number, name: string, values: Values, callerTime?: CallerTime | null): void {
        if (backend.destroyError)
            return;
        unanswered.set(id, callerTime);
        callerTime?.begin();
        try {
            const func = functions.get(name);
            if (backend.isBlocked)
                throw blockedError();
            if (unanswered.size > MAX_UNANSWERED)
                throw ioError('BUSY', `${MAX_UNANSWERED} calls to the host have no answer yet`);
            if (!Array.isArray(values))
                throw values;
            if (!func)
                throw new TypeError(`host has no function ${name}`);
            const result = func(values[0]);
            if (typeof (result as PromiseLike<unknown> | null | undefined)?.then === 'function')
                Promise.resolve(result).then(value => answer(id, 'value', value), error => answer(id, 'error', error));
            else
                answer(id, 'value', result); // It is copied now, before a later call can change it.
        } catch (error) {
            answer(id, 'error', error);
        }
    }

    function answer(id: number, given: 'value' | 'error', value: unknown): void {
        unanswered.get(id)?.end();
        if (!unanswered.delete(id) || hasLeft)
            return;
        const {outcome, payload} = packOutcome(given, value, 'answer');
        worker.sendPayload(['host-answer', id, outcome], copy(payload));
        if (--open === 0)
            worker.setOccupied(false);
    }

    return {
        heard,
        left: () => (hasLeft = true),
        blocked: () => [...unanswered.keys()].forEach(id => answer(id, 'error', blockedError())),
    };
}

export function answerHostCalls(backend: Backend, host: unknown): void {
    const functions = readFunctions(host);
    backend.info.hostFunctions = [...functions.keys()];
    backend.followWorkers(worker => serveCalls(backend, worker, functions));
}
