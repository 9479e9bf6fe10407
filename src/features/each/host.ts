// `run_on_each`. It sends each worker a call, which the core runs before any later task, and gathers the results.

import {readRunOptions} from '../../api/options.js';
import {checkFunc} from '../../api/references.js';
import {PayloadFiles} from '../../channel/files.js';
import {Flag, type FuncRef} from '../../channel/messages.js';
import {copy, discard, pack, type Payload} from '../../channel/payload.js';
import {cancelledError} from '../../common/errors.js';
import {type Ending, type OnEnd, Task} from '../../process/task.js';
import type {Backend} from '../../tasks/backend.js';
import {DATA} from '../../tasks/run.js';
import type {EachOptions} from './types.js';

/** One worker's call. It ends as 'dropped' if the worker goes before it has begun the call. */
class Call extends Task {
    protected readonly complete: OnEnd;

    constructor(func: FuncRef, payload: Payload, timeout: number, onEnd: OnEnd) {
        // Each call has files of its own, which are written only when the worker claims it.
        const needsFiles = payload instanceof PayloadFiles;
        super(func, 0, null, needsFiles ? new PayloadFiles(payload.lines, payload.binaries, payload.size) : payload);
        this.timeout = timeout;
        this.flags = timeout ? Flag.TIMED : 0;
        this.complete = onEnd;
    }

    override release(): void {
        discard(this.payload);
    }
}

/** If the promise rejects because the call is refused, no worker has run it. */
export function runOnEach(backend: Backend, func: unknown, data: unknown, options?: EachOptions): Promise<unknown[]> {
    return new Promise((resolve, reject: (error: unknown) => void) => {
        const ref = checkFunc('func', func);
        const {cancellable, timeout} = readRunOptions(options, ['timeout', 'cancellable']);
        backend.checkOpen();
        backend.numberOf(ref);
        const payload = copy(pack([data], DATA));
        backend.checkOpen(); // A getter in the data may have closed the pool.

        const results: unknown[] = [];
        const errors: unknown[] = [];
        const waiter = {cancelled: (): void => reject(cancelledError())};
        // This counts ourselves too, since a call can end before all have been made.
        let unfinished = 1;

        function end(ending: Ending, value: unknown): void {
            if (ending !== 'dropped')
                (ending === 'value' ? results : errors).push(value);
            if (--unfinished > 0)
                return;
            backend.cancellations.delete(cancellable, waiter);
            backend.pool.deliveries.promises.add('promise', () => {
                if (backend.hasStopped(cancellable))
                    reject(backend.stopError());
                else if (errors.length > 0)
                    reject(errors[0]);
                else
                    resolve(results);
            });
        }

        // After a cancel the workers still run the call, so that none of them differs from the others.
        if (cancellable?.is_cancelled())
            waiter.cancelled();
        else
            backend.cancellations.add(cancellable, waiter);
        backend.callEach(() => {
            unfinished++;
            return backend.prepare(new Call(ref, payload, timeout, end));
        });
        end('dropped', null);
    });
}
