import {ENDINGS, endProgram} from './endings.js';
import {SETUP, TEARDOWN} from '../../fixtures/features.js';
import {cleanUpAfterEach, Gate} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {startProgram, writeFiles} from '../../fixtures/programs.js';

const IN_GOOD_ORDER = [...SETUP, ...TEARDOWN, 'flushed'];

for (const how of Object.keys(ENDINGS)) {
    describe(`When a program ${how}${longUnless(how === 'is killed')}`, () => {
        cleanUpAfterEach();

        for (const [tools, hidden] of [['with setpriv', ''], ['without setpriv', 'setpriv']]) {
            it(`${tools}, an idle worker runs its teardown and exits in good order`, async () => {
                expect(await endProgram(how, {kind: 'WorkerThread', hidden})).toEqual([IN_GOOD_ORDER]);
            });

            it(`${tools}, a pool's busy worker is killed, and its idle one runs its teardown [whole]`, async () => {
                expect(await endProgram(how, {kind: 'ThreadPool', hidden, busyAt: new Gate().path})).toEqual([SETUP, IN_GOOD_ORDER]);
            });

            it(`${tools}, and no shell could watch a teardown, the worker is killed at once`, async () => {
                const settings = {kind: 'WorkerThread', hidden: ['sh', 'bash', 'dash', 'timeout', 'sleep', hidden || 'sh'].join('|')};
                expect(await endProgram(how, {...settings, teardown: new Gate().item})).toEqual([SETUP]);
            });
        }
    });
}

describe('System.exit(3) gives that status [whole]', () => {
    cleanUpAfterEach();

    for (const calls of ['free(false, true)', 'free(true, true)', 'free(false, false)', 'free(true, false)', 'destroy()']) {
        it(`straight after push() and ${calls}${longUnless(calls === 'destroy()')}`, async () => {
            const folder = writeFiles({
                'work.js': 'export const double = n => 2 * n;',
                'main.js': `
                    import System from 'system';
                    import {ThreadPool, work_module} from './library.js';
                    const pool = new ThreadPool({func: work_module('./work.js', import.meta.url).double});
                    pool.push(5);
                    pool.${calls};
                    System.exit(3);`,
            });
            const {child, done} = startProgram(`${folder}/main.js`);
            printerr((await done).stderr);
            expect(child.get_if_exited() ? child.get_exit_status() : `signal ${child.get_term_sig()}`).toBe(3);
        });
    }
});
