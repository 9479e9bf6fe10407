// The host's CPU time for tasks with a timeout that never passes, and for the same tasks without one.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {check, flood} from '../../measures.js';
import {cpuTime} from '../tools.js';
import {echo, theWorker, values, work} from './worker.js';

const TIMEOUT = 600_000;

async function readAll(results, count) {
    let next = 0;
    for await (const number of results)
        check(number === next++);
    check(next === count);
}

function queueEcho(number, cancellable) {
    return new Promise(resolve => {
        const task = Gio.Task.new(null, cancellable, (_, done) => resolve(done.propagate_int()));
        theWorker().queue(GLib.PRIORITY_DEFAULT, work.echoTask, task, number);
    });
}

/** Each runs `count` tasks with these options. All but `map` run them one at a time, so each task has a deadline of its own. */
const METHODS = {
    run: (count, options) => flood(number => theWorker().run(work.echo, number, options), count, 1),
    map: (count, options) => readAll(theWorker().map(work.echo, new Array(count).keys(), options), count),

    /** It has no timeout. A caller who wants a limit gives each task a cancellable, so that is what is measured. */
    queue: (count, {timeout}) => flood(number => queueEcho(number, timeout ? new Gio.Cancellable() : null), count, 1),

    async stream(count, options) {
        for (let done = 0; done < count; done++)
            await readAll(theWorker().stream(values.eachNumber, 1, options), 1);
    },
};

async function hostCpu(method, count, options) {
    await echo(0);
    const start = cpuTime();
    await METHODS[method](Number(count), options);
    return cpuTime() - start;
}

export default {
    cpuWithTimeout: (method, count) => hostCpu(method, count, {timeout: TIMEOUT}),
    cpuWithoutTimeout: (method, count) => hostCpu(method, count, {}),
};
