import type {Backlog} from './backlog.js';
import type {Changes} from './changes.js';
import type {Task} from './task.js';
import type {Workers} from './workers.js';

type OnDoubt = (tasks: Task[]) => void;

/**
 * A worker takes a ticket a moment before it claims it. To kill one without harm to a bystander, or to find
 * a ticket that a dead one took with it, we empty the shared queue, revoke the tickets that are out, and
 * hear what each worker has sent until then. A task that is still unclaimed has not started, and never will.
 */
export class Revoker {
    readonly #changes: Changes;
    readonly #backlog: Backlog;
    readonly #workers: Workers;
    readonly #actions: (() => void)[] = [];
    /** Those that have yet to be heard. Null until the tickets are revoked. */
    #hearing: {unheard: number} | null = null;
    /** Set if a worker may have claimed a ticket in words that we could not read. */
    #onDoubt: OnDoubt | null = null;

    constructor(changes: Changes, backlog: Backlog, workers: Workers) {
        this.#changes = changes;
        this.#backlog = backlog;
        this.#workers = workers;
    }

    /** While it is, nothing is added to the shared queue. */
    get isOn(): boolean {
        return this.#actions.length > 0 || this.#workers.hasKilled;
    }

    /** Pauses, and runs the action once each worker's task is known. `onDoubt` then gets the unclaimed tasks. */
    begin(action: () => void, onDoubt: OnDoubt | null = null): void {
        this.#actions.push(action);
        this.#onDoubt ??= onDoubt;
        this.#hearing = null;
        this.#backlog.takeBack(0);
    }

    /** Call it after each change. */
    update(): void {
        const backlog = this.#backlog;
        if (this.#actions.length === 0)
            return;

        if (backlog.sent.length > 0) {
            const {unheard} = this.#hearing ?? this.#hear();
            // The exit of a killed worker begins the pause anew.
            if (unheard > 0 || this.#workers.hasKilled)
                return;
            const tasks = backlog.sent.splice(0);
            if (this.#onDoubt)
                this.#onDoubt(tasks);
            else
                backlog.requeue(tasks);
        }
        this.#onDoubt = null;
        this.#actions.splice(0).forEach(action => action());
    }

    #hear(): {unheard: number} {
        const hearing = this.#hearing = {unheard: this.#workers.all.length};
        const heard = (): void => this.#changes.make(() => hearing.unheard--);
        this.#backlog.revoke();
        for (const {process} of this.#workers.all)
            process.catchUp(heard);
        return hearing;
    }
}
