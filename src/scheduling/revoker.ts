import type {Scheduler} from './scheduler.js';
import type {Task} from './task.js';

type FailTasks = (tasks: Task[]) => void;

/**
 * A worker takes a ticket a moment before it claims it, so the host does not always know who has which task. It has
 * to know that before it kills a worker, lest another task die with it, and after a death, in case the dead worker
 * took a ticket along. To find out, we empty the shared queue, revoke the tickets that are out, and hear what each
 * worker has sent until then. A task that is still unclaimed has not started, and never will under that ticket.
 */
export class Revoker {
    readonly #scheduler: Scheduler;
    /** What waits for the revocation to end. */
    readonly #actions: (() => void)[] = [];
    /**
     * How many workers have messages from before the revocation that we have yet to handle. It is null until the
     * tickets have been revoked. Each revocation has an object of its own, so a late callback cannot count for another.
     */
    #hearing: {unheard: number} | null = null;
    /** If a worker may have claimed a ticket in a message that we could not read, this fails the unclaimed tasks. */
    #failUnclaimed: FailTasks | null = null;

    constructor(scheduler: Scheduler) {
        this.#scheduler = scheduler;
    }

    /** While a revocation is under way, nothing is added to the shared queue. */
    get isRevoking(): boolean {
        return this.#actions.length > 0 || this.#scheduler.workers.hasKilled;
    }

    /**
     * Revokes the tickets, and runs the action once each worker's task is known. The tasks that are unclaimed then go
     * back to wait, or to `failUnclaimed` if there is one.
     */
    revoke(action: () => void = () => {}, failUnclaimed: FailTasks | null = null): void {
        this.#actions.push(action);
        this.#failUnclaimed ??= failUnclaimed;
        this.#hearing = null;
        this.#scheduler.backlog.takeBack(0);
    }

    /** Takes a revocation as far as it can go now. Call it after each change. */
    update(): void {
        if (this.#actions.length === 0)
            return;

        const {backlog, workers} = this.#scheduler;
        if (backlog.sent.length > 0) {
            const {unheard} = this.#hearing ?? this.#hear();
            // If a worker has been killed, we wait for its exit, which revokes the tickets again.
            if (unheard > 0 || workers.hasKilled)
                return;
            const tasks = backlog.sent.splice(0);
            if (this.#failUnclaimed)
                this.#failUnclaimed(tasks);
            else
                backlog.requeue(tasks);
        }
        this.#failUnclaimed = null;
        this.#actions.splice(0).forEach(action => action());
    }

    #hear(): {unheard: number} {
        const {changes, services, workers} = this.#scheduler;
        const hearing = {unheard: workers.all.length};
        const heard = (): void => changes.make(() => hearing.unheard--);
        this.#hearing = hearing;
        services.queue.revoke();
        for (const {remote} of workers.all)
            remote.process.catchUp(heard);
        return hearing;
    }
}
