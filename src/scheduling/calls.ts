// A call is a task that goes straight to one worker, and not through the shared queue. `run_on_each` makes them. Each
// is a notice (see shared-queue/ticket.ts), so no worker takes another ticket until it has run its call. The tasks
// behind a call therefore stay in the backlog. worker/task-source.ts is the worker's half.

import {isLeaving} from '../process/life.js';
import type {Task} from '../process/task.js';
import type {Parts} from './parts.js';

/** Gives a notice to each worker that is staying, with a call if `makeCall` is given. */
export function notifyWorkers({workers, pool: {queue}}: Parts, makeCall?: () => Task): void {
    queue.countNotice(); // The ring has to count the notice before a worker can read it.
    for (const {calls, remote} of workers.all.filter(({state}) => !isLeaving(state) && state !== 'killed')) {
        const call = makeCall?.();
        if (call) {
            call.ticket = -queue.notices; // A negative ticket is what `isCall` goes by.
            calls.push(call);
        }
        remote.notify(call);
    }
}
