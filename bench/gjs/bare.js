// The floor: JSON lines over pipes to a gjs child, with no queue, no cancellation and no errors.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {check, measures, median, SPIN_ROUNDS} from '../measures.js';
import json from './bare-json.js';
import sweep from './bare-sweep.js';
import {besideThis, main, now, privateMemory, residentMemory, sleep, spawnGjs} from './tools.js';

function startWorker() {
    const child = spawnGjs('-m', besideThis('bare-worker.js'));
    const input = child.get_stdin_pipe(), output = child.get_stdout_pipe();
    const waiting = [], encoder = new TextEncoder(), decoder = new TextDecoder();
    let partial = '';
    const source = Gio.PollableInputStream.prototype.create_source.call(output, null);
    source.attach(null);
    source.set_callback(() => {
        const lines = decoder.decode(output.read_bytes(65536, null).toArray()).split('\n');
        lines[0] = partial + lines[0];
        partial = lines.pop();
        lines.forEach(line => waiting.shift()(JSON.parse(line)));
        return GLib.SOURCE_CONTINUE;
    });
    return (name, data) => new Promise(resolve => {
        waiting.push(resolve);
        input.write_all(encoder.encode(`${JSON.stringify([name, data])}\n`), null);
    });
}

const workers = [];
const call = (index, name, data) => (workers[index] ??= startWorker())(name, data);
const all = measures(data => call(0, 'echo', data), now);

/** Starts a gjs that does nothing but print a line, and then `rest`. */
function startBare(rest) {
    const child = spawnGjs('-c', `print(1); ${rest}`);
    check(child.get_stdout_pipe().read_bytes(1, null).toArray().length === 1);
    return child;
}

main({
    ...all,
    ...json,
    ...sweep,

    speedUp: () => all.speedUp(GLib.get_num_processors(),
        (size, count) => Promise.all(Array.from({length: count}, (_, i) => call(i % size, 'spin', SPIN_ROUNDS)))),

    async start() {
        const times = [];
        for (let child; times.length < 11; child.wait(null))
            times.push(await all.time(() => (child = startBare(''))));
        return median(times);
    },

    async idleMemory() {
        const child = startBare('new imports.gi.GLib.MainLoop(null, false).run();');
        await sleep(300);
        const sizes = {private: privateMemory(child.get_identifier()), resident: residentMemory(child.get_identifier())};
        child.force_exit();
        return sizes;
    },
});
