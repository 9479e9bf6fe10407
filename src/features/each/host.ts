import {PayloadFiles} from '../../channel/files.js';
import {Flag} from '../../channel/messages.js';
import type {FuncRef} from '../../channel/messages.js';
import {copy, discard, pack} from '../../channel/payload.js';
import type {Payload} from '../../channel/payload.js';
import {cancelledError} from '../../common/errors.js';
import {onCancelled} from '../../platform/signals.js';
import {Task} from '../../scheduling/task.js';
import type {Ending} from '../../scheduling/task.js';
import type {Backend} from '../../tasks/backend.js';
import {DATA} from '../../tasks/run.js';
import type {Callback, RunSettings} from '../../tasks/run.js';

type OnEnd = (ending: Ending, value: unknown) => void;

/** A call of `run_on_each` in one worker. It ends as 'dropped' if that is left out. */
class EachTask extends Task {
    protected readonly complete: OnEnd;

    constructor(func: FuncRef, payload: Payload, onEnd: OnEnd) {
        // Files are written when a worker comes to the call, so that those which wait hold no descriptors.
        const needsData = payload instanceof PayloadFiles;
        super(func, 0, null, needsData ? new PayloadFiles(payload.lines, payload.binaries, payload.size) : payload);
        this.needsData = needsData;
        this.complete = onEnd;
    }

    override release(): void {
        discard(this.payload);
    }
}

/** Throws if the call is refused, and then no worker runs it. */
export function runOnEach(
    backend: Backend, func: FuncRef, data: unknown, {cancellable, timeout}: RunSettings, resolve: Callback, reject: Callback,
): void {
    const {scheduler, settings, completions: {promises}} = backend;
    scheduler.checkOpen();
    backend.numberOf(func);
    const payload = copy(pack([data], DATA));
    const flags = Flag.EACH | (timeout ? Flag.TIMED : 0) | (settings.makeUserData ? Flag.VITAL : 0);
    const results: unknown[] = [], errors: unknown[] = [];
    // One for each worker, and one for this function.
    let unfinished = 1, stopWatching: (() => void) | null = null;

    function unwatch(): void {
        stopWatching?.();
        stopWatching = null;
    }

    function cancel(): void {
        unwatch();
        reject(cancelledError());
    }

    function end(ending: Ending, value: unknown): void {
        if (ending !== 'dropped')
            (ending === 'value' ? results : errors).push(value);
        if (--unfinished > 0)
            return;
        unwatch();
        promises.add(() => {
            if (backend.hasStopped(cancellable))
                reject(backend.destroyError ?? cancelledError());
            else if (errors.length > 0)
                reject(errors[0]);
            else
                resolve(results);
        });
    }

    try {
        scheduler.submitToEach(() => {
            unfinished++;
            const attempt = backend.functions.failedLoads;
            return Object.assign(new EachTask(func, payload, end), {flags, timeout, attempt});
        });
        if (cancellable?.is_cancelled())
            cancel();
        else if (cancellable)
            stopWatching = onCancelled(cancellable, cancel);
    } finally {
        end('dropped', null);
    }
}
