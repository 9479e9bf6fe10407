import GLib from 'gi://GLib';

import {beside, cleanUpAfterEach, run, tempPath} from '../../../fixtures/helpers.js';
import {withEtc} from '../../../fixtures/limits.js';
import {runProgram} from '../../../fixtures/programs.js';

const HOST = beside(import.meta.url, 'time-zone-host.js');

describe('A new shared pool has the new time zone', () => {
    cleanUpAfterEach();
    beforeEach(() => {
        if (!GLib.file_test('/usr/share/zoneinfo/Asia/Tokyo', GLib.FileTest.EXISTS))
            pending('tzdata is not installed');
    });

    it('after /etc/localtime has been linked to another [long]', async () => {
        const etc = tempPath();
        run('mkdir', etc);
        run('cp', '/etc/ld.so.cache', '/etc/passwd', etc);
        const seen = await runProgram(HOST, ['change', `${etc}/localtime`, 'link'], withEtc(etc));
        expect(seen).toEqual({isReused: true, before: {js: 9, glib: 9}, after: {js: 4, glib: 4}});
    });

    it('after the file that TZ names has been written over', async () => {
        const path = tempPath();
        const {isReused, before, after} = await runProgram(HOST, ['change', path, 'copy'], {env: {TZ: `:${path}`}});
        // JavaScript's Date knows a zone only by its name, so such a file is for GLib alone.
        expect([isReused, before.glib, after.glib]).toEqual([true, 9, 4]);
    });
});
