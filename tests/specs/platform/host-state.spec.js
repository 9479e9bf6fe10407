import GLib from 'gi://GLib';

import {cleanUpAfterEach, newWorker, read, run, tempPath} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {inside, runScenario, writeFiles} from '../../fixtures/programs.js';

/** A gettext catalogue. The originals must be sorted. */
function catalogue(pairs) {
    const strings = [0, 1].flatMap(side => pairs.map(pair => new TextEncoder().encode(`${pair[side]}\0`)));
    const words = [0x950412de, 0, pairs.length, 28, 28 + 8 * pairs.length, 0, 0];
    let offset = 28 + 8 * strings.length;
    for (const {length} of strings) {
        words.push(length - 1, offset);
        offset += length;
    }
    return Uint8Array.from([new Uint8Array(Uint32Array.from(words).buffer), ...strings].flatMap(bytes => [...bytes]));
}

/** Runs an installed app in a language of its own. Its locale is the system's C.UTF-8 under another name, which gettext does not ignore. */
function runApp(steps, locale = 'xx_XX.UTF-8') {
    if (!GLib.file_test('/usr/lib/locale/C.utf8', GLib.FileTest.IS_DIR))
        pending('there is no C.UTF-8 locale to copy');
    const prefix = writeFiles({
        'share/locale/xx/LC_MESSAGES/org.example.App.mo':
            catalogue([['', 'Content-Type: text/plain; charset=UTF-8\n'], ['Done', 'Färdig'], ['verb\x04Open', 'Öppna']]),
        'share/org.example.App/legacy.js': 'var answer = 42;',
    });
    run('ln', '-s', '/usr/lib/locale/C.utf8', `${prefix}/xx_XX.UTF-8`);
    return runScenario('app', [prefix, ...steps], {env: {LOCPATH: `${prefix}:/usr/lib/locale`, LC_ALL: locale, LANGUAGE: ''}});
}

describe('A worker of an app', () => {
    cleanUpAfterEach();

    it('has its pkg, its translations, format() and its legacy modules [whole]', async () => {
        const {host, worker, legacy} = await runApp(['init', 'gettext', 'format']);
        expect(worker).toEqual(host);
        expect([worker.gettext, worker.globals, worker.format, worker.pkg[1], legacy]).toEqual(['Färdig', ['Färdig', 'Öppna', 'Done'], '1 of two', '1.2', 42]);
    });

    it('has only what the host has set up, and can set up gettext itself [whole]', async () => {
        const {host, worker, late} = await runApp(['init']);
        expect(worker).toEqual(host);
        expect([worker.gettext, worker.globals, worker.format, late]).toEqual(['Done', null, null, 'Färdig']);
    });

    it('has none of it in a plain program', async () => {
        expect((await runApp([])).worker).toEqual({pkg: null, prgname: null, gettext: 'Done', globals: null, format: null});
    });

    it('has the locale that the host has chosen [whole]', async () => {
        if (!imports.gi.GjsPrivate.setlocale)
            pending('this GJS sets the locale for one thread, and does not tell which');
        expect((await runApp(['init', 'setlocale', 'gettext'], 'C')).worker.gettext).toBe('Färdig');
    });

    it('has the locale that env gives it [whole]', async () => {
        const {host, worker} = await runApp(['init', 'gettext', 'env']);
        expect([host.gettext, worker.gettext]).toEqual(['Färdig', 'Done']);
    });

    it('has what the host set up after the last pool [whole]', async () => {
        expect(await runScenario('formatBetweenPools')).toEqual([null, '1 of two']);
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
