// The host's side of state that changes, for the functions of changes.js.

import {work_module} from '../../../../dist/index.js';
import {Lives} from '../../../fixtures/features.js';
import {Gate, newPool, nextTurn, outcome, range, work} from '../../../fixtures/helpers.js';

export const changes = work_module('./changes.js', import.meta.url);

/** A list of ids that the workers have to follow, and the log of what they did. */
export class History extends Lives {
    ids = [];

    /** Construction options. `setup` and `teardown` in `more` are items for `step`. It is read at each worker's start. */
    options(more) {
        return {setup: changes.open, teardown: changes.close, make_user_data: () => ({log: this.path, ids: this.ids, ...more})};
    }

    /** Makes a change as the contract asks. Resolves with the pids of the workers that it reached. */
    add(executor, item, options) {
        this.ids.push(item.id);
        return executor.run_on_each(changes.add, item, options);
    }
}

/** Resolves with the pids once that many workers have each run a task, and are idle. */
export async function bringUp(executor, count = 1) {
    const gate = new Gate(), tasks = range(count).map(() => executor.run(work.step, gate.item));
    await gate.entered(count);
    gate.open();
    await Promise.all(tasks);
    return gate.pids;
}

export async function startPool(history, max_threads, options) {
    const pool = newPool({...history.options(), max_threads, exclusive: true, ...options});
    return {pool, pids: await bringUp(pool, max_threads)};
}

/** The promise's outcome, or 'pending' if it has none when the host has dealt with all that has come. */
export const outcomeSoFar = promise => Promise.race([outcome(promise), nextTurn().then(nextTurn).then(() => 'pending')]);

export const sorted = numbers => [...numbers].sort((a, b) => a - b);
