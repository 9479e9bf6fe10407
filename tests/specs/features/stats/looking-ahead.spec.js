import {block, cleanUpAfterEach, Gate, Log, newWorker, nextTurn, outcome, range, spinUntil, work} from '../../../fixtures/helpers.js';

/** So many results fit in the worker's socket, so it runs all the tasks while the host is blocked. */
const COUNT = 100;

describe('Statistics, while results are waiting for the host,', () => {
    cleanUpAfterEach();

    it('count those tasks as ended, and agree with unprocessed()', async () => {
        const worker = newWorker(), log = new Log(), gate = new Gate(), seen = new Set();
        const first = await block(worker);
        const look = () => {
            const {waiting, running, succeeded, failed} = worker.get_stats();
            seen.add(JSON.stringify({waiting, running, succeeded, failed, unprocessed: worker.unprocessed()}));
        };
        const results = range(COUNT).map(id => worker.run(work.step, log.item(id, {fail: id % 10 === 0})).then(look, look));
        outcome(worker.run(work.step, gate.item));
        await nextTurn();
        first.open();
        spinUntil(() => gate.pids.length > 0);
        look();
        await Promise.all(results);
        expect([...seen].map(text => JSON.parse(text))).toEqual([{waiting: 0, running: 1, succeeded: 91, failed: 10, unprocessed: 0}]);
    });
});
