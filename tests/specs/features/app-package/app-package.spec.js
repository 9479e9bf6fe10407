import {cleanUpAfterEach} from '../../../fixtures/helpers.js';
import {runScenario} from '../../../fixtures/programs.js';
import {runApp} from './app.js';

describe('A worker of an app', () => {
    cleanUpAfterEach();

    it('has its pkg, its translations, format() and its legacy modules', async () => {
        const {host, worker, legacy} = await runApp(['init', 'gettext', 'format']);
        expect(worker).toEqual(host);
        expect([worker.gettext, worker.globals, worker.format, worker.pkg[1], legacy]).toEqual(['Färdig', ['Färdig', 'Öppna', 'Done'], '1 of two', '1.2', 42]);
    });

    it('has only what the host has set up, and can set up gettext itself', async () => {
        const {host, worker, late} = await runApp(['init']);
        expect(worker).toEqual(host);
        expect([worker.gettext, worker.globals, worker.format, late]).toEqual(['Done', null, null, 'Färdig']);
    });

    it('has the locale that the host has chosen', async () => {
        if (!imports.gi.GjsPrivate.setlocale)
            pending('this GJS sets the locale for one thread, and does not tell which');
        expect((await runApp(['init', 'setlocale', 'gettext'], 'C')).worker.gettext).toBe('Färdig');
    });

    it('has the locale that env gives it', async () => {
        const {host, worker} = await runApp(['init', 'gettext', 'env']);
        expect([host.gettext, worker.gettext]).toEqual(['Färdig', 'Done']);
    });

    it('has what the host set up after the last pool', async () => {
        expect(await runScenario('formatBetweenPools')).toEqual([null, '1 of two']);
    });
});
