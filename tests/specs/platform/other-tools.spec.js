import GLib from 'gi://GLib';

import {beside, cleanUpAfterEach, run, tempPath} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {startProgram} from '../../fixtures/programs.js';

function newFolder() {
    const folder = tempPath();
    run('mkdir', folder);
    return folder;
}

/** Runs a scenario with the folder first in PATH. Nothing may be printed but its result. */
async function withToolsFrom(folder, ...args) {
    const env = {PATH: `${folder}:${GLib.getenv('PATH')}`};
    const {stdout, stderr, isSuccessful} = await startProgram(beside(import.meta.url, 'tools-host.js'), args, {env}).done;
    expect([isSuccessful, stderr]).toEqual([true, '']);
    return JSON.parse(stdout);
}

describe('With BusyBox\'s tools first in PATH', () => {
    cleanUpAfterEach();

    function withBusyBox(...args) {
        const busybox = GLib.find_program_in_path('busybox');
        if (!busybox)
            pending('BusyBox is not installed');
        const folder = newFolder(), applets = run(busybox, '--list').split('\n');
        for (const name of ['setpriv', 'ionice', 'nice', 'renice', 'timeout', 'sh'].filter(each => applets.includes(each)))
            run('ln', '-s', busybox, `${folder}/${name}`);
        return withToolsFrom(folder, ...args);
    }

    it('a run_on_each right after construction reaches every worker [whole]', async () => {
        expect(await withBusyBox('firstCalls')).toEqual([[1], [2, 2]]);
    });

    it('niceness is added [long]', async () => {
        expect(await withBusyBox('addedNiceness')).toBe(2);
    });

    it('update_cpu_priority lowers every thread [whole]', async () => {
        expect(await withBusyBox('lowered')).toEqual([15]);
    });

    it('every thread gets the I/O class of its task [long]', async () => {
        const classes = await withBusyBox('ioClasses', GLib.find_program_in_path('ionice'));
        expect(classes).toEqual([['best-effort: prio 4'], ['idle'], ['best-effort: prio 0']]);
    });
});

describe('A tool that is there but may not be run', () => {
    cleanUpAfterEach();

    for (const name of ['setpriv', 'ionice', 'nice']) {
        it(`keeps no task from running, if it is ${name}${longUnless(name === 'setpriv')}`, async () => {
            // A script whose interpreter is not executable gives EACCES, even to root.
            const folder = newFolder();
            GLib.file_set_contents(`${folder}/interpreter`, '');
            GLib.file_set_contents(`${folder}/${name}`, `#!${folder}/interpreter\n`);
            run('chmod', '+x', `${folder}/${name}`);
            const {stdout} = await startProgram(beside(import.meta.url, 'tools-host.js'), ['tasks'], {env: {PATH: `${folder}:${GLib.getenv('PATH')}`}}).done;
            expect(JSON.parse(stdout)).toEqual([0, 1, -1]);
        });
    }
});
