import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {beside, cleanUpAfterEach, run} from '../../fixtures/helpers.js';
import {runProgram} from '../../fixtures/programs.js';

const HOST = beside(import.meta.url, 'descriptors-in-flight-host.js');

/**
 * Options for `runProgram`, with which it runs as a user that has no other process. The kernel counts descriptors in
 * flight for the whole user and exempts root, so the spec would either harm that user's other programs or show nothing.
 */
function asUnusedUser() {
    if (new Gio.Credentials().get_unix_user() !== 0 || !GLib.find_program_in_path('setpriv'))
        pending('it takes root and setpriv to become another user');
    const id = GLib.random_int_range(61_184, 65_520);
    const wrapper = ['prlimit', '--nofile=2048', 'setpriv', `--reuid=${id}`, `--regid=${id}`, '--clear-groups'];
    if (run(...wrapper, 'sh', '-c', 'test -r "$0" && echo readable', HOST) !== 'readable')
        pending('another user cannot read this checkout');
    return {wrapper, env: {LC_ALL: 'C.UTF-8', HOME: '/nonexistent', TMPDIR: '/tmp'}};
}

describe('A worker that starts while its user has 1,200 descriptors in flight, under a limit of 1,024,', () => {
    cleanUpAfterEach();

    it('fails its task with the cause, logs nothing, and leaves the pool as it was [long]', async () => {
        const {first, later} = await runProgram(HOST, ['start'], asUnusedUser());
        expect(first).toEqual({code: 'SPAWN_FAILED', message: jasmine.stringMatching(/Too many references|descriptors in flight/)});
        expect(later).toEqual({hasSetpriv: true, length: 2_000_000});
    });
});
