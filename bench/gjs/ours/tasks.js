// The speed of one worker.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {check, measures, median} from '../../measures.js';
import {now} from '../tools.js';
import {backlog, echo, stopWorker, theWorker, viaRun, work} from './worker.js';

const viaQueue = measures(data => new Promise(resolve => {
    theWorker().queue(GLib.PRIORITY_DEFAULT, work.echoTask, Gio.Task.new(null, null, (_, task) => resolve(task.propagate_int())), data);
}), now);

export default {
    ...viaRun,
    queueRoundTrip: viaQueue.roundTrip,
    queueRate: viaQueue.rate,

    async backlog() {
        await backlog(20_000);
        const small = await viaRun.time(() => backlog(20_000));
        return await viaRun.time(() => backlog(200_000)) / small;
    },

    async callBacklog() {
        const calls = count => Promise.all(Array.from({length: count}, () => theWorker().run_on_each(work.echo, 1)));
        await calls(2000);
        const small = await viaRun.time(() => calls(2000));
        return await viaRun.time(() => calls(20_000)) / small;
    },

    statsRate: measures(data => echo(data).then(result => theWorker().get_stats() && result), now).rate,

    async start() {
        const times = [];
        for (; times.length < 11; await stopWorker())
            times.push(await viaRun.time(async () => check(await echo(1) === 1)));
        return median(times);
    },
};
