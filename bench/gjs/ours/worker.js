// The one worker that most measures use.

import {work_module, WorkerThread} from '../../../dist/index.js';
import {measures} from '../../measures.js';
import {now} from '../tools.js';

export const work = work_module('../../work.js', import.meta.url);
export const values = work_module('../../values.js', import.meta.url);
export const images = work_module('../images.js', import.meta.url);

let worker;
export const theWorker = () => worker ??= WorkerThread.new('bench');
export const echo = data => theWorker().run(work.echo, data);
export const viaRun = measures(echo, now);

export async function stopWorker() {
    await worker.shutdown_async();
    worker = null;
}

/** Queues them all in one go. Resolves when all are back. */
export function backlog(count) {
    return new Promise((resolve, reject) => {
        let next = 0;
        const take = result => {
            if (result !== next++)
                reject(new Error('A result is wrong'));
            if (next === count)
                resolve();
        };
        for (let i = 0; i < count; i++)
            echo(i).then(take, reject);
    });
}
