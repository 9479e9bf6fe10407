// What the host tells main.js, and its clock.

import GLib from 'gi://GLib';

const start = GLib.get_monotonic_time();
let timers = [];

export const now = () => (GLib.get_monotonic_time() - start) / 1000;

/** One line, in which a tab stands for a line break. */
export const tell = (word, text = '') => print(`#${word} ${text.replaceAll('\n', '\t').replace(/[^\t -~]/g, '?')}`);
export const note = text => tell('note', `${(now() / 1000).toFixed(3)} ${text}`);
export const problem = text => tell('problem', text);
export const crashed = error => problem(`${error}\n${error?.stack}`);

/** It has no source, because GJS before 1.82 could drop that, and the test would hang by its own fault. */
export const sleep = ms => new Promise(resolve => timers.push({at: now() + ms, resolve}));

/** One turn of the main loop, or a short rest. */
export function turn() {
    const time = now(), due = timers.filter(({at}) => at <= time);
    timers = timers.filter(({at}) => at > time);
    due.forEach(({resolve}) => resolve());
    if (!GLib.MainContext.default().iteration(false))
        GLib.usleep(400);
}

/** Stands for a long call in the user's own code. */
export function blockHost(ms) {
    note(`the host blocks for ${ms} ms`);
    GLib.usleep(ms * 1000);
}
