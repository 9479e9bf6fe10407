import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ThreadPool, work_module} from '../../../dist/index.js';
import {
    beside, block, cleanUpAfterEach, Gate, kill, Log, newPool, nextTurn, outcome, range, stat, tempPath, until, work,
} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {runProgram} from '../../fixtures/programs.js';

const stalling = work_module('../../fixtures/stalling.js', import.meta.url);

describe('A worker that is told to leave as it looks for a task [whole]', () => {
    cleanUpAfterEach();

    for (const point of range(12, 1)) {
        it(`runs the right function in its next pool, after a stall at its I/O call ${point}${longUnless(point <= 2)}`, async () => {
            const pool = newPool({max_threads: 2}), path = tempPath();
            const stalled = await block(pool), other = await block(pool);
            stalled.open();
            await pool.run(stalling.stallAt, {path, point});
            await until(() => ['S', ''].includes(stat(stalled.pid)[0]));
            GLib.file_set_contents(`${path}.armed`, '');

            // The task wakes it, but unless it is past the stall by then, goes to the other worker.
            const lure = pool.run(work.step, {id: 'lure'});
            await nextTurn();
            GLib.usleep(20_000);
            other.open();
            await Promise.all([lure, other.done]);

            pool.set_max_threads(1);
            const gate = new Gate(), results = Promise.all([pool.run(work.step, gate.item), pool.run(stalling.first)]);
            await gate.entered();
            await nextTurn();
            GLib.file_set_contents(`${path}.open`, '');
            await until(() => ThreadPool.get_num_unused_threads() > 0);

            const next = newPool({max_threads: 1});
            expect(await Promise.all([stalling.second, stalling.first].map(func => outcome(next.run(func))))).toEqual(['second', 'first']);
            gate.open();
            expect(await results).toEqual(['gate', 'first']);
        });
    }
});

describe('Tasks whose results wait for a blocked host [long] [whole]', () => {
    cleanUpAfterEach();

    /** Blocks until the workers have run all that they can without the host. */
    function blockUntilStill(log) {
        for (let seen = -1; seen !== log.entries.length;) {
            seen = log.entries.length;
            GLib.usleep(600_000);
        }
    }

    for (const [size, bytes] of [['the least', 1], ['1 MiB', 1 << 20], ['4 MiB', 4 << 20]]) {
        for (const [how, ending] of [['kill_on_cancel', 'CANCELLED'], ['a kill from outside', 'CRASHED']]) {
            it(`run once, with socket buffers of ${size}, when ${how} ends another worker${longUnless(bytes === 1 && ending === 'CRASHED')}`, async () => {
                const pool = newPool({max_threads: 2, exclusive: true}), log = new Log(), cancellable = new Gio.Cancellable();
                const victim = await block(pool, {cancellable, kill_on_cancel: true});
                expect(await pool.run(stalling.setBuffers, bytes)).toBeGreaterThan(0);

                const results = Promise.all(range(100).map(id => pool.run(stalling.text, log.item(id, {length: 20_000})).then(Number, String)));
                await nextTurn();
                blockUntilStill(log);
                if (ending === 'CANCELLED')
                    cancellable.cancel();
                else
                    kill(victim.pid);
                blockUntilStill(log);
                expect(await victim.done).toBe(ending);
                blockUntilStill(log);
                expect(await results).toEqual(range(100));
                await pool.shutdown_async();
                expect(log.entries.sort((a, b) => a - b).join()).toBe(range(100).join());
            });
        }
    }
});

describe('A start that failed for lack of descriptors [long] [whole]', () => {
    cleanUpAfterEach();

    it('fails no task later, when a worker retires and another can be started [long]', async () => {
        const wrapper = ['sh', '-c', 'ulimit -n 64; exec "$@"', 'sh'];
        expect(await runProgram(beside(import.meta.url, 'stalling-host.js'), ['spawnError'], {wrapper})).toEqual(range(10));
    });
});
