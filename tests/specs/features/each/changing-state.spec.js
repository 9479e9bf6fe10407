import {children, cleanUpAfterEach, isRunning, kill, newPool, newWorker, outcome, range} from '../../../fixtures/helpers.js';
import {changes, History} from './history.js';
import {longUnless} from '../../../fixtures/long.js';

const CHANGES = 30;

/**
 * Makes changes without waiting for them, with tasks between, and calls `disturb` before each. A task must
 * see every change before it, once and in order, and may see some that came after.
 */
async function expectEveryChangeOnce(executor, history, disturb) {
    const calls = [], reads = [];
    for (const id of range(CHANGES)) {
        disturb(id);
        calls.push(outcome(history.add(executor, {id, padding: 'x'.repeat([0, 2000, 200_000][id % 3])})));
        reads.push(range(3).map(i => outcome(executor.run(changes.getIds, null, {priority: -i}))));
        if (id % 2 === 0)
            await reads[id][0];
    }

    for (const [id, round] of reads.entries()) {
        for (const seen of (await Promise.all(round)).filter(ending => ending !== 'CRASHED'))
            expect(seen).withContext(`after change ${id}`).toEqual(range(Math.max(id + 1, seen.length)));
    }
    expect((await Promise.all(calls)).filter(ending => ending !== 'CRASHED' && !Array.isArray(ending))).toEqual([]);
    expect(await executor.run(changes.getIds)).toEqual(range(CHANGES));
    for (const ids of await executor.run_on_each(changes.getIds))
        expect(ids).toEqual(range(CHANGES));
}

function killNowAndThen(id) {
    if (id % 7 === 5)
        children().filter(isRunning).slice(0, 1).forEach(pid => kill(pid));
}

describe('Every worker sees every change exactly once', () => {
    cleanUpAfterEach();

    const MAKERS = {
        'a WorkerThread': newWorker,
        'a shared pool': options => newPool({...options, max_threads: 2}),
        'an exclusive pool': options => newPool({...options, max_threads: 2, exclusive: true}),
    };
    for (const [name, make] of Object.entries(MAKERS)) {
        it(`in ${name} whose workers are killed${longUnless(name === 'an exclusive pool')}`, async () => {
            const history = new History();
            await expectEveryChangeOnce(make(history.options()), history, killNowAndThen);
            expect(history.pids.length).toBeGreaterThan(2);
        });

        for (const hasTeardown of [false, true]) {
            it(`in ${name} whose workers are recycled, ${hasTeardown ? 'with' : 'without'} a teardown [long]`, async () => {
                const history = new History(), options = {...history.options(), max_tasks: 20};
                await expectEveryChangeOnce(make(hasTeardown ? options : {...options, teardown: null}), history, () => {});
                expect(history.pids.length).toBeGreaterThan(4);
            });
        }
    }

    it('in a pool that grows and shrinks', async () => {
        const history = new History(), pool = newPool({...history.options(), max_threads: 1, exclusive: true});
        await expectEveryChangeOnce(pool, history, id => pool.set_max_threads([1, 3, 1, 2, 3][Math.floor(id / 6)]));
        expect(history.pids.length).toBeGreaterThan(2);
    });
});
