// The floor for the sweeps: the same values, workers and tasks in flight, sent as bare-link.js says. Tasks go to the
// workers in turn. The host blocks and has no main loop to serve. That cannot deadlock, since in a sweep all that is in
// flight in one of the two directions fits in a pipe.

import {check} from '../measures.js';
import {sizeMeasures} from '../sizes.js';
import {FUNCTIONS, makeFile, Receiver, Sender} from './bare-link.js';
import {besideThis, now, spawnGjs} from './tools.js';

function startWorker() {
    const dataFile = makeFile(), resultsFile = makeFile(), waiting = [];
    const child = spawnGjs('-m', besideThis('bare-sweep-worker.js'), dataFile, resultsFile);
    const sender = new Sender(child.get_stdin_pipe(), dataFile);
    const receiver = new Receiver(child.get_stdout_pipe(), resultsFile, (_func, result) => waiting.shift()(result));
    return {child, waiting, sender, receiver};
}

function open(count) {
    const workers = Array.from({length: count}, startWorker);
    const isBusy = worker => worker.waiting.length > 0;
    let sent = 0, isReading = false;

    async function readResults() {
        isReading = true;
        while (workers.some(isBusy)) {
            await null; // Callers send their tasks, and take their results, before the next read.
            workers.filter(isBusy).forEach(worker => check(worker.receiver.read()));
        }
        isReading = false;
    }

    return (name, data) => new Promise((resolve, reject) => {
        const worker = workers[sent++ % count];
        worker.waiting.push(resolve);
        worker.sender.send(FUNCTIONS.indexOf(name), data);
        if (!isReading)
            readResults().catch(reject);
    });
}

const {sweep, taskTime} = sizeMeasures(open, now);
export default {sweep, taskTime};
