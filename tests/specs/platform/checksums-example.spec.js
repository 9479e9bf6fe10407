import GLib from 'gi://GLib';

import {onInterrupt} from '../../../examples/checksums/terminal.js';
import {kill, OWN_PID} from '../../fixtures/os.js';

// The function that adds a signal source has had three names, and GJS warns about the older ones.
describe('The checksum example', () => {
    it('hears Ctrl-C, with no warning', async () => {
        const heard = new Promise(resolve => onInterrupt(() => {
            resolve('interrupted');
            return GLib.SOURCE_REMOVE;
        }));
        kill(OWN_PID, 'INT');
        expect(await heard).toBe('interrupted');
    });
});
