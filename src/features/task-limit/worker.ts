import {isCall} from '../../channel/messages.js';
import type {WorkerFeature} from '../../worker/feature.js';

export const taskLimit: WorkerFeature = {
    join({info: {maxTasks}, reasonsToRetire}) {
        let tasksRun = 0;
        if (!maxTasks)
            return;
        reasonsToRetire.push(task => {
            tasksRun += isCall(task) ? 0 : 1;
            return tasksRun === maxTasks;
        });
    },
};
