// A run against dist-core/ or dist-extension/ must not fall back on dist/, whose workers run a script from a descriptor.

import {cleanUpAfterEach, newWorker, read, work} from '../fixtures/helpers.js';

describe('A run against a form for extensions', () => {
    cleanUpAfterEach();

    it('has workers that run that form\'s files', async () => {
        const pid = await newWorker().run(work.pid);
        expect(read(`/proc/${pid}/cmdline`).split('\0')).toContain(jasmine.stringMatching(/\/worker\/main\.js$/));
    });
});
