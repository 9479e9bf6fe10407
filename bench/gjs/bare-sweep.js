// The floor for the sweeps: the same values, workers and tasks in flight, over pipes. Tasks go to the workers in turn.
// The host blocks and has no main loop to serve. That cannot deadlock, since in a sweep all that is in flight in one
// of the two directions fits in a pipe.

import {check} from '../measures.js';
import {sizeMeasures} from '../sizes.js';
import {FrameReader, FUNCTIONS, writeFrame} from './bare-frames.js';
import {besideThis, now, spawnGjs} from './tools.js';

function startWorker() {
    const child = spawnGjs('-m', besideThis('bare-sweep-worker.js'));
    const input = child.get_stdin_pipe(), waiting = [];
    const reader = new FrameReader(child.get_stdout_pipe(), (_func, result) => waiting.shift()(result));
    return {child, waiting, reader, write: bytes => input.write_all(bytes, null)};
}

function open(count) {
    const workers = Array.from({length: count}, startWorker);
    const isBusy = worker => worker.waiting.length > 0;
    let sent = 0, isReading = false;

    async function readResults() {
        isReading = true;
        while (workers.some(isBusy)) {
            await null; // Callers send their tasks, and take their results, before the next read.
            workers.filter(isBusy).forEach(worker => check(worker.reader.read()));
        }
        isReading = false;
    }

    return (name, data) => new Promise((resolve, reject) => {
        const worker = workers[sent++ % count];
        worker.waiting.push(resolve);
        writeFrame(worker.write, FUNCTIONS.indexOf(name), data);
        if (!isReading)
            readResults().catch(reject);
    });
}

export default {sweep: sizeMeasures(open, now).sweep};
