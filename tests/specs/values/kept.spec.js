import {work_module} from '../../../dist/index.js';
import {beside, block, cleanUpAfterEach, newPool, newWorker, work} from '../../fixtures/helpers.js';
import {withTemporarySpace} from '../../fixtures/limits.js';
import {runProgram} from '../../fixtures/programs.js';
import {assert, check, fc} from '../../fixtures/properties.js';
import {damaged, keep, KINDS} from './keeping.js';

const keeping = work_module('./keeping.js', import.meta.url);
const KIB = 1024;

/** The sizes at which a value takes another way: a ticket, the ring's window, the JSON, a line, a read, a step, and files. */
const LIMITS = [200, 4 * KIB, 8 * KIB, 32 * KIB, 256 * KIB, 512 * KIB, 1536 * KIB];

const EVERY_KIND_NEAR_EVERY_LIMIT = Object.keys(KINDS).flatMap(kind => LIMITS.map(limit => fc.record({
    kind: fc.constant(kind),
    size: fc.integer({min: limit - 9, max: limit + 9}),
    seed: fc.nat(1 << 20),
})));

/** So many of those, in any order. */
function recipes(count) {
    const chosen = fc.shuffledSubarray(EVERY_KIND_NEAR_EVERY_LIMIT, {minLength: count, maxLength: count});
    return fc.noShrink(fc.noBias(chosen.chain(each => fc.tuple(...each))));
}

const withRecipe = recipe => [recipe, keep('sent', recipe)];

/** `send` moves the values of the recipes, and says how many the host and the workers should have kept. */
function checkKept(make, send, {count = EVERY_KIND_NEAR_EVERY_LIMIT.length, runs = 1} = {}) {
    return check(fc.asyncProperty(recipes(count), async list => {
        const executor = make(list);
        const [inHost, inWorkers] = await send(executor, list);
        const workers = await ('get_max_threads' in executor ? executor.run_on_each(keeping.damaged) : Promise.all([executor.run(keeping.damaged)]));
        const host = damaged(), wrong = [host, ...workers].flatMap(each => each.wrong);
        const counts = [host.count, workers.reduce((sum, each) => sum + each.count, 0)];
        executor.destroy();
        assert(wrong.length === 0, `these have changed: ${JSON.stringify(wrong)}`);
        assert(String(counts) === String([inHost, inWorkers]), `the host and the workers kept ${counts} values`);
    }), runs);
}

/** A pool whose two workers are up. */
async function warm(pool) {
    const gates = [await block(pool), await block(pool)];
    gates.forEach(gate => gate.open());
    await Promise.all(gates.map(gate => gate.done));
}

describe('Values are still right after later ones have used the same memory', () => {
    cleanUpAfterEach();

    it('as data, as progress and as results', () => checkKept(() => newWorker(), async (worker, list) => {
        await Promise.all(list.flatMap(recipe => [
            worker.run(keeping.take, withRecipe(recipe)),
            worker.run(keeping.announce, recipe),
            worker.run(keeping.takeBare, keep('sent', recipe)).then(value => keep('echo', recipe, value)),
            worker.run(keeping.give, recipe, {progress: value => keep('progress', recipe, value)}).then(value => keep('result', recipe, value)),
        ]));
        return [5 * list.length, 4 * list.length];
    }));

    it('as the data of tasks that are queued again, because others overtake them [long]', () => checkKept(() => newWorker(), async (worker, list) => {
        const gate = await block(worker), tasks = [];
        for (const [i, recipe] of list.entries()) {
            tasks.push(worker.run(keeping.take, withRecipe(recipe), {priority: -i}));
            await null;
        }
        gate.open();
        await Promise.all(tasks);
        return [list.length, list.length];
    }));

    it('in a stream, in calls to the host and in their answers [long] [whole]', () => {
        const swap = ([recipe, value]) => keep('call', recipe, value);
        return checkKept(() => newWorker({host: {swap}}), async (worker, list) => {
            let read = 0;
            for await (const value of worker.stream(keeping.giveEach, list))
                keep('stream', list[read++], value);
            await Promise.all(list.map(recipe => worker.run(keeping.exchange, recipe)));
            return [2 * list.length, 3 * list.length];
        });
    });

    it('as the data of run_on_each, which goes to each worker [long] [whole]', () => {
        return checkKept(() => newPool({max_threads: 2, exclusive: true}), async (pool, list) => {
            await warm(pool);
            await Promise.all(list.map(recipe => pool.run_on_each(keeping.take, withRecipe(recipe))));
            return [list.length, 2 * list.length];
        });
    });

    it('when they go through the socket, because the temporary folder is full [long] [whole]', async () => {
        const result = await runProgram(beside(import.meta.url, 'crowded-host.js'), ['keep'], withTemporarySpace(12_000_000));
        expect(result).toEqual({isFull: true, keptOfEach: 7, wrong: []});
    });

    it('as user data, which goes to each worker and to those that replace them [long] [whole]', () => {
        const make = ([first]) => newPool({max_threads: 2, exclusive: true, setup: keeping.take, user_data: withRecipe(first)});
        return checkKept(make, async (pool, list) => {
            await warm(pool);
            await expectAsync(pool.run(work.exit, 1)).toBeRejected();
            await warm(pool);
            await Promise.all(list.map(recipe => pool.run(keeping.take, withRecipe(recipe))));
            return [1 + list.length, 2 + list.length];
        }, {count: 3, runs: 8});
    });
});
