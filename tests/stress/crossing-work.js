// The work functions of crossing.js. They do not stall, so that a healthy one takes far less than its timeout.

import GLib from 'gi://GLib';

export function healthy({id, reports, load}, {progress, user_data}) {
    for (let i = 0; i < reports; i++)
        progress(i);
    GLib.usleep(2000);
    return {id, load, record: user_data?.at(-1).id};
}

export function* healthyStream(item, context) {
    yield healthy(item, context);
    yield healthy({...item, reports: 0, load: null}, context);
}

export function endless({reports}, {progress}) {
    for (let i = 0; ; i++) {
        if (reports > 0)
            progress(i);
        else
            GLib.usleep(1000);
    }
}
