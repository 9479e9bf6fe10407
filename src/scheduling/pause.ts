import {CLAIM_MS} from '../channel/tickets.js';
import type {Backlog} from './backlog.js';
import type {Changes} from './changes.js';
import type {Services, Timer} from './services.js';
import type {Workers} from './workers.js';

/**
 * A worker takes a ticket a moment before it says so. To kill one without harm to a bystander, or to
 * find a ticket that a dead one took with it, the shared queue stays empty until every ticket is claimed.
 */
export class Pause {
    private readonly services: Services;
    private readonly changes: Changes;
    private readonly backlog: Backlog;
    private readonly workers: Workers;
    private readonly actions: (() => void)[] = [];
    private timer: Timer | null = null;

    constructor(services: Services, changes: Changes, backlog: Backlog, workers: Workers) {
        this.services = services;
        this.changes = changes;
        this.backlog = backlog;
        this.workers = workers;
    }

    /** A worker that has been killed could still take a ticket, so the pause lasts until it is gone. */
    get isOn(): boolean {
        return this.actions.length > 0 || this.workers.all.some(({state}) => state === 'killed');
    }

    /** Pauses, and runs the action once each worker's task is known. */
    begin(action: () => void = (): void => {}): void {
        this.actions.push(action);
        this.backlog.takeBack(0);
    }

    /** Call it after each change. */
    update(): void {
        const {backlog, workers} = this;
        if (this.actions.length === 0)
            return;
        if (workers.all.length === 0)
            backlog.requeue(backlog.sent.splice(0));

        if (backlog.sent.length > 0) {
            this.timer ??= this.services.after(CLAIM_MS, () => this.requeueLost(this.timer));
        } else {
            this.timer?.stop();
            this.timer = null;
            this.actions.splice(0).forEach(action => action());
        }
    }

    private requeueLost(timer: Timer | null): void {
        let unheard = this.workers.all.length;
        for (const {process} of [...this.workers.all])
            process.catchUp(() => --unheard === 0 && this.changes.make(() => this.timer === timer && this.backlog.requeue(this.backlog.sent.splice(0))));
    }
}
