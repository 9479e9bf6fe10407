import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {work_module} from '../../../dist/index.js';
import {block, cleanUpAfterEach, Gate, Log, newPool, spinUntil, work} from '../../fixtures/helpers.js';

const claiming = work_module('./claiming.js', import.meta.url);

describe('A task whose ticket is revoked just after its claim [whole]', () => {
    cleanUpAfterEach();

    it('runs once, and before the tasks that came after it', async () => {
        const pool = newPool({max_threads: 2, exclusive: true}), cancellable = new Gio.Cancellable();
        const log = new Log(), afterClaim = new Gate(), inReplacement = new Gate();
        const victim = await block(pool, {cancellable, kill_on_cancel: true});
        await pool.run(work.step, {});
        await pool.run(claiming.waitAfterNextSend, afterClaim.path);
        GLib.file_set_contents(`${afterClaim.path}.armed`, '');

        // The host's main loop does not run, so the claim is still unread when the kill revokes the tickets.
        const claimed = pool.run(work.step, log.item('claimed'));
        spinUntil(() => afterClaim.pids.length > 0);
        cancellable.cancel();
        const held = pool.run(work.step, inReplacement.item), later = pool.run(work.step, log.item('later'));
        await inReplacement.entered();

        afterClaim.open();
        await Promise.all([claimed, later]);
        inReplacement.open();
        expect([log.entries, await victim.done, await held]).toEqual([['claimed', 'later'], 'CANCELLED', 'gate']);
    });
});
