// Work functions for the specs of `make_user_data` and `run_on_each`. They log as those of state.js do.

import GLib from 'gi://GLib';

import * as state from '../../../fixtures/state.js';
import {append, pid} from '../../../fixtures/work.js';

const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));
let ids = null;

export function open(userData) {
    state.open(userData);
    ids = [...userData.ids];
}

export function close(userData) {
    append(userData.log, JSON.stringify([pid(), `teardown with [${ids}]`]));
    state.close(userData);
}

/** Does the item as a `step`, with what `only` has for this worker's pid, and then records its id. */
export function add({only, ...item}, context) {
    state.task({...item, ...only?.[pid()]}, context);
    ids.push(item.id);
    return pid();
}

/** Like `add`, but it gives up if it was cancelled meanwhile. */
export function addUnlessCancelled(item, context) {
    state.task(item, context);
    context.cancellable.set_error_if_cancelled();
    ids.push(item.id);
}

export const getIds = () => ids;

/** Waits at the gate with the worker's main loop running, and gives the ids that it then sees. */
export async function getIdsLater({gate}) {
    append(`${gate}.entered`, pid());
    while (!GLib.file_test(`${gate}.open`, GLib.FileTest.EXISTS))
        await sleep(1);
    return ids;
}
