// A host that ends while its worker has a `teardown` that calls it: gjs -m calling-host.js end LOG

import {work_module, WorkerThread} from '../../../../dist/index.js';
import {runNamed} from '../../../fixtures/scenarios.js';

const calling = work_module('../../../fixtures/calling.js', import.meta.url);

runNamed({
    end(log) {
        const worker = new WorkerThread({teardown: calling.askAndLog, user_data: log, host: {ask: () => 'answered'}});
        return worker.run(calling.call, ['ask']);
    },
});
