import GIRepository from 'gi://GIRepository';
import GLib from 'gi://GLib';
import System from 'system';

import {work_module} from '../../../dist/index.js';
import {
    children, cleanUpAfterEach, FIXTURES, Gate, isRunning, newWorker, read, run, runHost, startHost, tempPath, until, work, writeProgram,
} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';

/** Makes a library that only these folders have, without a compiler: GModule, as XModule. */
function installRenamedLibrary(typelibs, libraries) {
    const {Repository} = GIRepository;
    const folder = GLib.path_get_dirname((Repository.dup_default?.() ?? Repository.get_default()).get_typelib_path('GLib'));
    const original = Array.from(GLib.file_get_contents(`${folder}/GModule-2.0.typelib`)[1], byte => String.fromCharCode(byte)).join('');
    const renamed = original.replaceAll('GModule\0', 'XModule\0').replaceAll('libgmodule', 'libxmodule');
    run('mkdir', '-p', typelibs, libraries);
    GLib.file_set_contents(`${typelibs}/XModule-2.0.typelib`, Uint8Array.from(renamed, char => char.charCodeAt(0)));
    run('cp', /\/.*libgmodule.*/.exec(read('/proc/self/maps'))[0], `${libraries}/libxmodule-2.0.so.0`);
}

describe('A host', () => {
    cleanUpAfterEach();

    for (const tools of ['present', 'hidden']) {
        it(`that is killed takes a spinning worker with it, with setpriv ${tools}`, async () => {
            const gate = new Gate();
            gate.open();
            const {child, done} = startHost('spin', [gate.path, tools]);
            const worker = await gate.entered();
            const family = children(Number(child.get_identifier()));
            expect(family).toContain(worker);
            child.force_exit();
            await until(() => !family.some(isRunning));
            expect((await done).status).toBe(-9);
        });
    }

    it('works without ionice and setpriv, and ends its watchdog', async () => {
        expect(await runHost('withoutTools')).toEqual({results: [-1, 0, 1], processes: 2});
    });

    it('works with a setpriv that lacks our option', async () => {
        const dir = tempPath();
        run('mkdir', dir);
        run('mv', writeProgram('exit 1'), `${dir}/setpriv`);
        expect(await runHost('echo', [], {env: {PATH: dir}})).toBe('hello');
    });

    it('works with an empty PATH', async () => {
        expect(await runHost('echo', [], {env: {PATH: ''}})).toBe('hello');
    });

    it('works with spaces, #, %, quotes and accents in paths', async () => {
        const dir = `${tempPath()} é #1 %41 '$(id)'`;
        run('mkdir', dir);
        run('cp', `${FIXTURES}/work.js`, dir);
        for (const name of ['a #%41.js', 'ö.js'])
            GLib.file_set_contents(`${dir}/${name}`, 'export * from "./work.js";');
        run('ln', '-s', GLib.find_program_in_path('gjs'), `${dir}/gjs`);
        const worker = newWorker({interpreter: `${dir}/gjs`});
        for (const module of [work_module(`${dir}/a #%41.js`), work_module('./a #%41.js', GLib.filename_to_uri(`${dir}/main.js`, null))])
            expect(await worker.run(module.echo, 1)).toBe(1);

        const accented = await worker.run(work_module(`${dir}/ö.js`).echo, 'loaded').catch(error => error.message);
        expect(accented).toMatch(System.version >= 18200 && System.version < 18600 ? /name is not ASCII/ : /^loaded$/);
    });

    for (const libraries of ['lib', 'elsewhere']) {
        it(`passes on the search paths that it added, with the library in ${libraries}${longUnless(libraries === 'elsewhere')}`, async () => {
            const dir = tempPath();
            installRenamedLibrary(`${dir}/lib/girepository-1.0`, `${dir}/${libraries}`);
            expect(await runHost('searchPaths', [`${dir}/lib/girepository-1.0`, `${dir}/${libraries}`])).toBe(true);
        });
    }

    it('keeps its other descriptors to itself', async () => {
        const file = tempPath();
        const {host, worker} = await runHost('descriptors', [], {wrapper: ['sh', '-c', 'exec "$@" 3>"$0" 9>"$0"', file]});
        expect([host.filter(target => target === file).length, worker.includes(file)]).toEqual([2, false]);
    });

    it('that runs out of descriptors gets errors, and recovers', async () => {
        const {errors, after} = await runHost('outOfDescriptors', [], {wrapper: ['sh', '-c', 'ulimit -n 64; exec "$@"', 'sh']});
        expect(errors).toEqual([/Cannot start a worker/, /Cannot send a large message/, /Cannot send a large message/].map(jasmine.stringMatching));
        expect(after).toBe(1 << 21);
    });

    it('traces workers and tasks by name under G_MESSAGES_DEBUG, and is silent without', async () => {
        const traced = await startHost('echo', [], {env: {G_MESSAGES_DEBUG: 'gjs-workers'}}).done;
        expect(traced.stdout + traced.stderr).toMatch(/traced: worker \d+ is starting[^]*traced: echo #1 starts[^]*traced: echo #1 has ended/);
        expect(await startHost('echo').done).toEqual({stdout: '"hello"\n', stderr: '', status: 0});
    });

    it('alone decides what Ctrl-C does', async () => {
        const worker = newWorker();
        const pid = await worker.run(work.pid);
        run('sh', '-c', 'kill -INT "$0"', String(pid));
        expect([await worker.run(work.later, 1), await worker.run(work.pid)]).toEqual([1, pid]);
    });
});
