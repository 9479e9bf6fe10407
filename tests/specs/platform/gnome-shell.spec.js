import GLib from 'gi://GLib';

import {cleanUpAfterEach, tempPath} from '../../fixtures/helpers.js';
import {runScenario} from '../../fixtures/programs.js';

const withLimits = (soft, hard) => ['sh', '-c', 'ulimit -Sn "$0" && ulimit -Hn "$1" && shift && exec "$@"', String(soft), String(hard)];

describe('The descriptor limit of a worker [whole]', () => {
    cleanUpAfterEach();

    async function limitsIn(args, soft, hard) {
        const env = {DBUS_SESSION_BUS_ADDRESS: `unix:path=${tempPath()}`};
        return (await runScenario('shell', args, {env, wrapper: withLimits(soft, hard)})).limits;
    }

    it('is the usual one in the Shell, which has raised its own', async () => {
        if (!GLib.find_program_in_path('prlimit'))
            pending('prlimit is not installed');
        expect(await limitsIn(['shell'], 2000, 3000)).toEqual({host: [2000, 3000], worker: [1024, 3000]});
    });

    it('is the host\'s in an app', async () => {
        expect((await limitsIn(['app'], 2000, 3000)).worker).toEqual([2000, 3000]);
    });

    it('is the Shell\'s without prlimit, or if the usual one is not allowed [long]', async () => {
        expect((await limitsIn(['shell', 'prlimit'], 2000, 3000)).worker).toEqual([2000, 3000]);
        expect((await limitsIn(['shell'], 500, 500)).worker).toEqual([500, 500]);
    });
});
