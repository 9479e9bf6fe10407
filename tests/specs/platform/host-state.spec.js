import GLib from 'gi://GLib';

import {cleanUpAfterEach, newWorker, read, tempPath} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {inside, runScenario, writeFiles} from '../../fixtures/programs.js';
import {runApp} from '../features/app-package/app.js';

describe('A worker of an app', () => {
    cleanUpAfterEach();

    it('has none of it in a plain program', async () => {
        expect((await runApp([])).worker).toEqual({pkg: null, prgname: null, gettext: 'Done', globals: null, format: null});
    });
});

describe('A work module [long]', () => {
    cleanUpAfterEach();
    beforeEach(() => {
        const {Repository} = imports.gi.GIRepository;
        const versions = (Repository.dup_default?.() ?? Repository.get_default()).enumerate_versions('Gdk');
        if (!versions.includes('3.0') || !versions.includes('4.0'))
            pending('the typelibs of both GTK 3 and GTK 4 are needed');
    });

    const VERSION = 'export const version = () => Gdk.Texture ? 4 : 3;';
    const modules = (...heads) => heads.map(head => `${writeFiles({
        'work.js': `${head}\n${VERSION}`, 'shared.js': 'export {default} from "gi://Gdk";',
    })}/work.js`);

    for (const version of [3, 4]) {
        it(`that names no version gets Gdk ${version} if the host has${longUnless(version === 4)}`, async () => {
            const paths = modules('import Gdk from "gi://Gdk";', 'import Gdk from "./shared.js";', 'const {Gdk} = imports.gi;');
            expect(await runScenario('versions', [`gi://Gdk?version=${version}.0`, ...paths])).toEqual([version, version, version]);
        });
    }

    it('that names a version gets that one', async () => {
        const paths = modules('import Gdk from "gi://Gdk?version=4.0";', 'imports.gi.versions.Gdk = "4.0"; const {Gdk} = imports.gi;',
            'import "gi://Gdk?version=4.0"; import Gdk from "./shared.js";');
        expect(await runScenario('versions', ['gi://Gdk?version=3.0', ...paths])).toEqual([4, 4, 4]);
    });
});

describe('The variables of GJS\'s coverage and profiler [long]', () => {
    const NAMES = ['GJS_COVERAGE_OUTPUT', 'GJS_COVERAGE_PREFIXES', 'GJS_ENABLE_PROFILER', 'GJS_TRACE_FD', 'SYSPROF_TRACE_FD'];
    cleanUpAfterEach();
    afterEach(() => NAMES.forEach(name => GLib.unsetenv(name)));

    it('reach a worker only through env', async () => {
        NAMES.forEach(name => GLib.setenv(name, tempPath(), true));
        expect(await newWorker().run(inside.variables, NAMES)).toEqual([]);
        expect(await newWorker({env: {GJS_COVERAGE_OUTPUT: tempPath()}}).run(inside.variables, NAMES)).toEqual(['GJS_COVERAGE_OUTPUT']);
    });

    it('put no capture in a file of the user\'s', async () => {
        const cwd = writeFiles({});
        await runScenario('profiled', [`${cwd}/mine`], {cwd});
        expect(read(`${cwd}/mine`)).toBe('mine\n');
    });
});

describe('When memory runs out', () => {
    cleanUpAfterEach();

    it('a worker is the kernel\'s first choice, and its host is as it was', async () => {
        const before = read('/proc/self/oom_score_adj');
        expect([await newWorker().run(inside.readOwn, 'oom_score_adj'), read('/proc/self/oom_score_adj')]).toEqual(['1000\n', before]);
    });
});
