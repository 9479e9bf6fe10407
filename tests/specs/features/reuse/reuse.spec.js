import GLib from 'gi://GLib';

import {ThreadPool, work_module} from '../../../../dist/index.js';
import {cleanUpAfterEach, isRunning, newPool, outcome, run, until} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';
import {inside, writeFiles} from '../../../fixtures/programs.js';

/** Runs one task in a shared pool of its own. */
async function once(func, data) {
    const pool = newPool({max_threads: 1});
    const result = await outcome(pool.run(func, data));
    await pool.shutdown_async();
    return result;
}

describe('The next shared pool', () => {
    cleanUpAfterEach();
    beforeEach(() => {
        ThreadPool.set_max_unused_threads(-1);
        ThreadPool.set_max_idle_time(0);
    });

    const value = n => `export const f = () => ${n};`;
    const SHAPES = {
        'the work module': ['work.js', {}],
        'a module that it imports': ['lib/b.js', {'work.js': 'import {f as g} from \'./lib/b.js\';\nexport const f = () => g();'}],
        'an import of an import': ['b.js', {'work.js': 'export * from "./lib/a.js";', 'lib/a.js': 'export{f}from"../b.js"'}],
        'a module in a cycle': ['b.js', {'work.js': 'import "./a.js"; export {f} from "./b.js";', 'a.js': 'import "./work.js";'}],
        'a module that a task imports': ['b.js', {'work.js': 'export const f = async () => (await import("./b.js")).f();'}],
        'a module that a task imports with backticks': ['b.js', {'work.js': 'export const f = async () => (await import(`./b.js`)).f();'}],
        'an import with an odd name': ['it\'s (1).js', {'work.js': 'export * from "./it\'s (1).js";'}],
    };
    for (const [title, [edited, others]] of Object.entries(SHAPES)) {
        it(`runs the new code after an edit of ${title}${longUnless(title === 'an import of an import')}`, async () => {
            const dir = writeFiles({...others, [edited]: value(1)}), {f} = work_module(`${dir}/work.js`);
            expect(await once(f)).toBe(1);
            writeFiles({[edited]: value(2)}, dir);
            expect(await once(f)).toBe(2);
        });
    }

    it('runs the new code of an import that was edited, and then used as a work module', async () => {
        const dir = writeFiles({'work.js': 'export * from "./b.js";', 'b.js': value(1)}), pool = newPool({max_threads: 1});
        await pool.run(work_module(`${dir}/work.js`).f);
        writeFiles({'b.js': value(2)}, dir);
        await pool.run(work_module(`${dir}/b.js`).f);
        await pool.shutdown_async();
        expect(await once(work_module(`${dir}/b.js`).f)).toBe(2);
    });

    it('does not run a module that has been removed', async () => {
        const dir = writeFiles({'work.js': value(1)}), {f} = work_module(`${dir}/work.js`);
        expect(await once(f)).toBe(1);
        run('rm', `${dir}/work.js`);
        expect(await once(f)).toBe('LOAD_FAILED');
    });

    it('gets the worker, and its module state, if the file was only written again', async () => {
        const files = {'work.js': 'let calls = 0; export const f = () => ++calls;'}, dir = writeFiles(files);
        await once(work_module(`${dir}/work.js`).f);
        writeFiles(files, dir);
        expect(await once(work_module(`${dir}/work.js`).f)).toBe(2);
    });

    it('can load a module that does not get on with one of the last pool', async () => {
        const text = n => `import GObject from 'gi://GObject';\nGObject.registerClass(class Taken extends GObject.Object {});\n${value(n)}`;
        const dir = writeFiles({'a.js': text(1), 'b.js': text(2)});
        expect([await once(work_module(`${dir}/a.js`).f), await once(work_module(`${dir}/b.js`).f)]).toEqual([1, 2]);
    });

    for (const what of ['nothing', 'a timer that has fired', 'a timer that was cleared', 'a finished read']) {
        it(`gets a worker in which a task has left ${what}`, async () => {
            const pid = await once(inside.leaveBehind, what);
            expect(await once(inside.pid)).toBe(pid);
        });
    }

    for (const what of [
        'another working directory', 'a new variable', 'a variable less', 'another locale', 'a pushed main context',
        'an interval', 'a distant timeout', 'an endless idle', 'a file monitor',
    ]) {
        it(`does not get a worker in which a task has left ${what}${longUnless(['a new variable', 'an interval'].includes(what))}`, async () => {
            const pid = await once(inside.leaveBehind, what);
            expect([pid, isRunning(pid), ThreadPool.get_num_unused_threads()]).toEqual([jasmine.any(Number), false, 0]);
        });
    }

    it('gets the working directory and the environment that the host has by then', async () => {
        const cwd = GLib.get_current_dir(), dir = writeFiles({'work.js': 'export const f = () => imports.gi.GLib.get_current_dir();'});
        await once(inside.pid);
        GLib.setenv('SET_LATER', '1', true);
        expect(await once(inside.variables, ['SET_LATER'])).toEqual(['SET_LATER']);
        GLib.chdir('/proc');
        expect(await once(work_module(`${dir}/work.js`).f).finally(() => GLib.chdir(cwd))).toBe('/proc');
        GLib.unsetenv('SET_LATER');
    });
});

describe('destroy(), while another pool is open, [long]', () => {
    cleanUpAfterEach();

    for (const what of ['an interval', 'nothing']) {
        it(`leaves no idle worker of its own, in which a task has left ${what}`, async () => {
            const other = newPool({max_threads: 1, exclusive: true}), pool = newPool();
            const [otherPid, pid] = await Promise.all([other.run(inside.pid), pool.run(inside.leaveBehind, what)]);
            await until(() => pool.get_num_threads() === 0);
            pool.destroy();
            await until(() => !isRunning(pid));
            expect(await other.run(inside.pid)).toBe(otherPid);
        });
    }

    it('spares a worker that has gone on to that pool', async () => {
        const first = newPool(), second = newPool(), pid = await first.run(inside.pid);
        await first.shutdown_async();
        const during = second.run(inside.pid);
        first.destroy();
        expect(await during).toBe(pid);
    });
});
