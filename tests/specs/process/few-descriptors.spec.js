import {beside, cleanUpAfterEach, tempPath} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {runProgram} from '../../fixtures/programs.js';
import {wholeIf} from '../../fixtures/whole.js';

const under = (limit, ...args) => runProgram(beside(import.meta.url, 'descriptors-host.js'), args.map(String), {wrapper: ['prlimit', `--nofile=${limit}`]});

describe('A host with few descriptors', () => {
    cleanUpAfterEach();

    it('runs 12 tasks on fewer workers than 12, or fails them with SPAWN_FAILED [long] [whole]', async () => {
        const {first, later} = await under(32, 'manyWorkers');
        expect(first.filter((result, id) => result !== id && result !== 'SPAWN_FAILED')).toEqual([]);
        expect([first.length, later]).toEqual([12, 'later']);
    });

    for (const [least, most, isQuick] of [[0, 9, false], [10, 14, true], [15, 28, false]]) {
        it(`survives the start of a worker with ${least} to ${most} of them free, and later tasks work${longUnless(isQuick)}`, async () => {
            const results = await under(64, 'start', least, most);
            expect(results.filter(({first, later}) => !['first', 'SPAWN_FAILED'].includes(first) || later !== 'later')).toEqual([]);
            expect(results.length).toBe(most - least + 1);
        });
    }

    for (const use of ['large data', 'a large result', 'a large run_on_each', 'update_cpu_priority']) {
        it(`survives ${use} with 0 to 11 of them free, and later it works [long]${wholeIf(/run_on_each|priority/.test(use))}`, async () => {
            const results = await under(64, 'use', use);
            expect(results.filter(({later}) => later !== 'works')).toEqual([]);
            expect(results.at(-1).first).toBe('works');
        });
    }

    it('survives a blocking free() with none free [whole]', async () => {
        expect(await under(64, 'blockingFree')).toEqual(jasmine.objectContaining({succeeded: 2, workers: 0}));
    });

    it('runs later tasks after large user_data could not be written once', async () => {
        expect(await under(64, 'userDataFailsOnce')).toEqual({first: 'fails', later: [12, 12, 12]});
    });

    for (const [calls, limit, isQuick] of [[100, 160, true], [600, 1024, false]]) {
        it(`holds few of its ${limit} for ${calls} large calls of run_on_each that wait, and fails none${longUnless(isQuick)} [whole]`, async () => {
            const {failures, failedOpens, mostHeld} = await under(limit, 'manyCalls', calls, tempPath());
            expect([failures.length, failedOpens]).withContext(failures[0]).toEqual([0, 0]);
            expect(mostHeld).toBeLessThan(100);
        });
    }
});
