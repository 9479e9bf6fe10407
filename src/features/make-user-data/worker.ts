import {isCall} from '../../channel/messages.js';
import type {WorkerFeature} from '../../worker/feature.js';

export const makeUserData: WorkerFeature = {
    join({info, reasonsToRetire}) {
        // If a call fails, this worker may have missed an update. Its replacement gets user data that has the update.
        if (info.hasOwnData)
            reasonsToRetire.push((task, outcome) => isCall(task) && outcome !== 'value');
    },
};
