// The option `host`: functions of the host that workers can call. This end makes the calls, and sends the answers.

import type {ToHost, Values} from '../../channel/messages.js';
import {packOutcome} from '../../channel/outcome.js';
import {copy} from '../../channel/payload.js';
import {ioError} from '../../common/errors.js';
import type {Task} from '../../process/task.js';
import type {Backend} from '../../tasks/backend.js';
import type {PoolWorker, WorkerListener} from '../../tasks/feature.js';
import {type HostFunction, readFunctions} from './functions.js';

const MAX_UNANSWERED = 100_000;

function blockedError(): unknown {
    return ioError('CLOSED', 'The host is blocked in free(), and answers no calls');
}

/** What the workers of one pool share. `onBlock` has a function for each worker. */
interface Calls {
    functions: Map<string, HostFunction>;
    isBlocked: boolean;
    onBlock: Set<() => void>;
}

/** Makes the calls of one worker, and answers them. */
function serveCalls(backend: Backend, worker: PoolWorker, calls: Calls): WorkerListener {
    /** The calls that are under way, each with the deadline of the task that may be waiting for it. */
    const unanswered = new Map<number, Task['deadline'] | undefined>();
    /** This also counts the calls that have been heard, and have not been made yet. */
    let open = 0;

    function heard(message: ToHost): void {
        if (message[0] !== 'host-call')
            return;
        const [, id, name, size, payload] = message;
        const {task} = worker;
        if (open++ === 0)
            worker.setOccupied(true);
        // A call is made only when there is room for its answer.
        worker.deliver({way: 'callback', payload, isReady: () => worker.hasRoom, deliver(values) {
            worker.giveRoom(size);
            if (!backend.destroyError)
                call(id, name, values, task?.deadline);
        }});
    }

    function call(id: number, name: string, values: Values, deadline?: Task['deadline']): void {
        unanswered.set(id, deadline);
        deadline?.beginCaller();
        try {
            const func = calls.functions.get(name);
            if (calls.isBlocked)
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
        unanswered.get(id)?.endCaller();
        if (!unanswered.delete(id))
            return;
        const {outcome, payload} = packOutcome(given, value, 'answer');
        worker.sendPayload(['host-answer', id, outcome], copy(payload));
        if (--open === 0)
            worker.setOccupied(false);
    }

    const refuseAll = (): void => [...unanswered.keys()].forEach(id => answer(id, 'error', blockedError()));
    calls.onBlock.add(refuseAll);
    return {heard, left: () => calls.onBlock.delete(refuseAll)};
}

export function answerHostCalls(backend: Backend, host: unknown): void {
    const {info, features, followers} = backend.pool;
    const calls: Calls = {functions: readFunctions(host), isBlocked: false, onBlock: new Set()};
    info.hostFunctions = [...calls.functions.keys()];
    followers.push(worker => serveCalls(backend, worker, calls));
    features.blockHostCalls = (): void => {
        calls.isBlocked = true;
        calls.onBlock.forEach(refuseAll => refuseAll());
    };
}
