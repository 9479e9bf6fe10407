// The work functions of crossing.js. They do not stall, so that a healthy one takes far less than its timeout.

import GLib from 'gi://GLib';

import {OWN_PID} from '../fixtures/os.js';

let lastPosition = 0;

/** Says where a thing stands among all that this worker sends. */
const stamp = () => ({pid: OWN_PID, position: ++lastPosition});

function work({id, reports = 0, calls = 0, load}, {progress, host, user_data}) {
    const answers = [];
    for (let i = 0; i < Math.max(reports, calls); i++) {
        if (i < reports)
            progress(stamp());
        if (i < calls)
            answers.push(host.echo({...stamp(), load: i === 0 ? load : null}));
    }
    GLib.usleep(2000);
    return {answers, makeResult: () => ({...stamp(), id, load, record: user_data?.at(-1).id})};
}

export function healthy(item, context) {
    const {answers, makeResult} = work(item, context);
    return item.awaits ? Promise.all(answers).then(makeResult) : makeResult();
}

export function* healthyStream(item, context) {
    const {makeResult} = work(item, context);
    for (let i = 0; i < item.values; i++)
        yield makeResult();
}

/** Its reports have no stamp, since those that are skipped or put off have no place in the order. */
export function endless({reports, calls}, {progress, host}) {
    for (;;) {
        if (reports > 0)
            progress(null);
        if (calls > 0)
            host.echo(null);
        if (reports === 0 && calls === 0)
            GLib.usleep(1000);
    }
}
