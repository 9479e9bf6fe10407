// A module that a host and its workers share. Of the library it imports only the entry for workers.

import {is_in_worker_context, register_class, WorkerError} from '../../../dist/in-worker.js';

export class Point {
    constructor(x) {
        this.x = x;
    }

    to_worker_data() {
        return this.x;
    }

    static from_worker_data(x) {
        return new Point(x);
    }
}
register_class('spec-both-sides-point', Point);

export const double = point => point instanceof Point && new Point(2 * point.x);
export const isInWorker = () => is_in_worker_context();
export const isCrash = error => error.matches(WorkerError, WorkerError.CRASHED);
