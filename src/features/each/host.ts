// `run_on_each`. It sends each worker a call, which is a task that does not go through the shared queue. Every later
// ticket says how many calls came before it, so no worker starts that ticket's task until it has begun them all.

import {readRunOptions} from '../../api/options.js';
import {checkFunc} from '../../api/references.js';
import {PayloadFiles} from '../../channel/files.js';
import {Flag} from '../../channel/messages.js';
import type {FuncRef} from '../../channel/messages.js';
import {copy, discard, pack} from '../../channel/payload.js';
import type {Payload} from '../../channel/payload.js';
import {cancelledError} from '../../common/errors.js';
import {now} from '../../platform/clock.js';
import {isLeaving} from '../../process/life.js';
import {Task} from '../../scheduling/task.js';
import type {Ending} from '../../scheduling/task.js';
import type {Worker} from '../../scheduling/worker.js';
import type {Backend} from '../../tasks/backend.js';
import {Cancellations} from '../../tasks/cancellations.js';
import {DATA} from '../../tasks/run.js';
import type {EachOptions} from './types.js';

type OnEnd = (ending: Ending, value: unknown) => void;

/** One worker's call. It ends as 'dropped' if the worker goes before it has begun the call. */
class Call extends Task {
    protected readonly complete: OnEnd;

    constructor(func: FuncRef, payload: Payload, timeout: number, onEnd: OnEnd) {
        // Files are written only when the worker claims the call, so that waiting calls hold no descriptors.
        const needsData = payload instanceof PayloadFiles;
        super(func, 0, null, needsData ? new PayloadFiles(payload.lines, payload.binaries, payload.size) : payload);
        this.needsData = needsData;
        this.timeout = timeout;
        this.flags = timeout ? Flag.TIMED : 0;
        this.complete = onEnd;
    }

    sendTo({calls, remote}: Worker, {queue, functions}: Backend): void {
        const {process} = remote;
        this.ticket = -queue.calls; // A negative ticket is what `isCall` goes by.
        this.funcNumber = functions.numberOf(this.func);
        this.queuedAt = now();
        calls.push(this);
        remote.defineFunctions();
        // Data that needs files follows the claim in a 'data' message, so the call itself has null.
        process.postPayload(
            ['call', [this.ticket, this.funcNumber, this.priority, this.flags, functions.failedLoads]],
            this.needsData ? 'null' : this.payload);
        process.send();
    }

    override release(): void {
        discard(this.payload);
    }
}

function stayingWorkers({scheduler}: Backend): Worker[] {
    return scheduler.workers.all.filter(({state}) => !isLeaving(state) && state !== 'killed');
}

/** Once a pool is closing, its workers leave out the calls that no task has to follow. */
function skipCallsOnClose(backend: Backend): void {
    function check(): void {
        if (backend.scheduler.state === 'open')
            return;
        backend.observers.delete(check);
        stayingWorkers(backend).forEach(({remote}) => remote.process.send(['closing']));
    }

    backend.observers.add(check);
}

/** If the promise rejects because the call is refused, no worker has run it. */
export function runOnEach(backend: Backend, func: unknown, data: unknown, options?: EachOptions): Promise<unknown[]> {
    return new Promise((resolve, reject) => {
        const {scheduler, queue, completions} = backend;
        const ref = checkFunc('func', func);
        const {cancellable, timeout} = readRunOptions(options, ['timeout', 'cancellable']);
        scheduler.checkOpen();
        backend.numberOf(ref);
        const payload = copy(pack([data], DATA));
        scheduler.checkOpen(); // A getter in the data may have closed the pool.

        const workers = stayingWorkers(backend);
        const cancellations = new Cancellations(() => reject(cancelledError()));
        const results: unknown[] = [];
        const errors: unknown[] = [];
        let unfinished = workers.length;

        function finish(): void {
            cancellations.delete(cancellable, null);
            completions.promises.add(() => {
                if (backend.hasStopped(cancellable))
                    reject(backend.stopError());
                else if (errors.length > 0)
                    reject(errors[0]);
                else
                    resolve(results);
            });
        }

        function end(ending: Ending, value: unknown): void {
            if (ending !== 'dropped')
                (ending === 'value' ? results : errors).push(value);
            if (--unfinished === 0)
                finish();
        }

        // After a cancel the workers still run the call, so that none of them differs from the others.
        if (cancellable?.is_cancelled())
            reject(cancelledError());
        else
            cancellations.add(cancellable, null);
        queue.calls++;
        workers.forEach(worker => new Call(ref, payload, timeout, end).sendTo(worker, backend));
        if (workers.length === 0)
            finish();
        if (queue.calls === 1)
            skipCallsOnClose(backend);
        scheduler.rebalance();
    });
}
