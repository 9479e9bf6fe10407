import Gio from 'gi://Gio';

import {work_module, WorkerError} from '../../../dist/index.js';
import {startBus} from '../../fixtures/bus.js';
import {cleanUpAfterEach, newWorker, outcome, read, run} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {runProgram, writeFiles} from '../../fixtures/programs.js';
import {wholeIf} from '../../fixtures/whole.js';

/** `ask()` prints what becomes of a task. So that a fault cannot fill the machine, the tenth process to load this gives up. */
const head = (module = 'import.meta.url') => `
import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';
import {is_in_worker_context, ThreadPool, work_module, WorkerThread} from './library.js';

const loads = Gio.File.new_for_uri(import.meta.url).get_parent().get_child('loads');
loads.append_to(0, null).write_all('x', null);
if (loads.load_contents(null)[1].length >= 10)
    System.exit(1);

export const twice = n => 2 * n;
const work = work_module(${module}, import.meta.url), loop = new GLib.MainLoop(null, false);
const ask = async (make = () => new WorkerThread()) => {
    const result = await make().run(work.twice, 21).catch(error => [error.code, error.message]);
    print(JSON.stringify(result));
};
`;

const application = flags => `
const app = new Gio.Application({application_id: 'org.example.App', flags: ${flags}});
app.connect('activate', () => {
    app.hold();
    ask().then(() => app.release());
});`;

const ENDLESS = [WorkerError.LOAD_FAILED, jasmine.stringMatching(/workers without end.*is_in_worker_context\(\)/)];
const START = 'ask().then(() => loop.quit()); loop.run();';

describe('A program that is its own work module [long]', () => {
    let bus;
    cleanUpAfterEach();
    afterEach(() => {
        bus?.stop();
        bus = null;
    });

    async function expectResult(files, expected, env = {}) {
        const dir = writeFiles(files);
        expect(await runProgram(`${dir}/main.js`, [], {env: {DBUS_SESSION_BUS_ADDRESS: `unix:path=${dir}/no-bus`, ...env}})).toEqual(expected);
        expect(read(`${dir}/loads`)).withContext('processes that loaded it').toBe('xx');
    }

    const SHAPES = {
        'runs a main loop': START,
        'awaits at its top level': 'await ask();',
        'uses a pool': 'await ask(() => new ThreadPool());',
        'uses an exclusive pool': 'await ask(() => new ThreadPool({exclusive: true, max_threads: 2}));',
        'starts from a timer': 'setTimeout(() => ask().then(() => loop.quit()), 20); loop.run();',
        'starts after an await': 'await new Promise(resolve => setTimeout(resolve, 20)); await ask();',
        'names itself as the setup': 'await ask(() => new WorkerThread({setup: work.twice}));',
        'is an application': `${application('Gio.ApplicationFlags.NON_UNIQUE')} app.run([]);`,
    };
    for (const [shape, start] of Object.entries(SHAPES)) {
        const tags = longUnless(start === START) + wholeIf(start.includes('ThreadPool'));
        it(`gets LOAD_FAILED with the reason if it ${shape}${tags}`, () => expectResult({'main.js': head() + start}, ENDLESS));
    }

    for (const method of ['run', 'runAsync']) {
        it(`gets it if it is a unique application, which ${method}() in a worker would activate again [long]`, () => {
            if (!Gio.Application.prototype[method])
                pending(`this GJS has no ${method}()`);
            bus = startBus();
            return expectResult({'main.js': `${head()}${application(0)} await app.${method}([]);`}, ENDLESS, {DBUS_SESSION_BUS_ADDRESS: bus.address});
        });
    }

    it('gets it if the work module imports the main file', () =>
        expectResult({'main.js': head('"./work.js"') + START, 'work.js': 'export {twice} from "./main.js";'}, ENDLESS));

    it('gets it if a launcher imports it [long]', () => expectResult({'main.js': 'import "./app.js";', 'app.js': head() + START}, ENDLESS));

    it('works if it guards its start', () => expectResult({'main.js': `${head()}if (!is_in_worker_context()) { ${START} }`}, 42));

    it('works if it guards the start of its application', () =>
        expectResult({'main.js': `${head()}${application('Gio.ApplicationFlags.NON_UNIQUE')} if (!is_in_worker_context()) app.run([]);`}, 42));

    it('works if it is guarded, and a work function of its makes a pool for it [whole]', async () => {
        const dir = writeFiles({'main.js': `${head()}
            export const outer = async n => await null ?? new ThreadPool().run(work.twice, n);
            if (!is_in_worker_context())
                print(await new WorkerThread().run(work.outer, 4));`});
        expect(await runProgram(`${dir}/main.js`)).toBe(8);
    });
});

describe('A worker may have workers of its own', () => {
    cleanUpAfterEach();

    const HEAD = 'import {ThreadPool, work_module, WorkerThread} from "./library.js"; const at = name => work_module(name, import.meta.url);\n';
    const RECURSIVE = `${HEAD}export async function depth(n) {
        if (n === 0)
            return 0;
        const pool = new ThreadPool({max_threads: 1});
        return 1 + await pool.run(at('./work.js').depth, n - 1).finally(() => pool.destroy());
    }`;

    it('for the same module [whole]', async () => {
        expect(await newWorker().run(work_module(`${writeFiles({'work.js': RECURSIVE})}/work.js`).depth, 2)).toBe(2);
    });

    it('in a folder with accents [whole]', async () => {
        const dir = writeFiles({'work.js': RECURSIVE});
        run('mv', dir, `${dir} é`);
        expect(await newWorker().run(work_module(`${dir} é/work.js`).depth, 2)).toBe(2);
    });

    it('while it loads, for another module', async () => {
        const dir = writeFiles({
            'work.js': `${HEAD}const n = await new WorkerThread().run(at('./b.js').f); export const f = () => n;`,
            'b.js': 'export const f = () => 7;',
        });
        expect(await newWorker().run(work_module(`${dir}/work.js`).f)).toBe(7);
    });

    it('but not for two modules that start each other as they load', async () => {
        const starting = other => `${HEAD}
            const depth = Number(imports.gi.GLib.getenv('DEPTH'));
            if (depth < 5)
                await new WorkerThread({env: {DEPTH: String(depth + 1)}}).run(at('${other}').f);
            export const f = () => 'no end was found';`;
        const dir = writeFiles({'a.js': starting('./b.js'), 'b.js': starting('./a.js')});
        expect(await outcome(newWorker().run(work_module(`${dir}/a.js`).f))).toBe('LOAD_FAILED');
    });
});
