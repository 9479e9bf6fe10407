// Sends values under a limit on the size of files: gjs -m file-size-host.js NAME [ARG…]. Prints the result as JSON.

import {work_module, WorkerThread} from '../../../dist/index.js';
import {codeOf, range} from '../../fixtures/helpers.js';
import {hoardDescriptors} from '../../fixtures/limits.js';
import {runNamed} from '../../fixtures/scenarios.js';
import {make, sizeOf} from '../../fixtures/sized.js';

const sized = work_module('../../fixtures/sized.js', import.meta.url);
const calling = work_module('../../fixtures/calling.js', import.meta.url);

const explain = error => `${codeOf(error)}: ${error.message}`;

/** Each gives the size of the value that arrived. */
const ROUTES = {
    data: (worker, order) => worker.run(sized.sizeOf, make(order)),
    run_on_each: async (worker, order) => (await worker.run_on_each(sized.sizeOf, make(order)))[0] ?? worker.run(sized.sizeOf, make(order)),
    result: async (worker, order) => sizeOf(await worker.run(sized.make, order)),
    yield: async (worker, order) => sizeOf((await worker.stream(sized.yieldOne, order).next()).value),
    async user_data(_, order) {
        const worker = new WorkerThread({user_data: make(order)});
        try {
            return await worker.run(sized.sizeOfUserData);
        } finally {
            worker.destroy();
        }
    },
};

runNamed({
    async everyRoute(size, ...kinds) {
        const worker = new WorkerThread(), results = {};
        for (const kind of kinds) {
            for (const [route, send] of Object.entries(ROUTES))
                results[`${kind} as ${route}`] = await send(worker, [kind, Number(size)]).catch(explain);
        }
        return {results, later: await worker.run(sized.sizeOf, 'later').catch(explain)};
    },

    /** The limit cannot be read at the moment that the answer's file is planned. */
    withoutDescriptors(size) {
        const answer = () => {
            Promise.resolve().then(hoardDescriptors());
            return make(['Uint8Array', Number(size)]);
        };
        return new WorkerThread({host: {answer}}).run(calling.call, ['answer']).then(sizeOf, explain);
    },

    /** Together they are larger than the limit, though each is small. */
    async manyWaiting() {
        const worker = new WorkerThread(), data = make(['Uint8Array', 40_000]);
        return [...new Set(await Promise.all(range(250).map(() => worker.run(sized.sizeOf, data).catch(explain))))];
    },
});
