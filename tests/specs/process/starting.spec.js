import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {cleanUpAfterEach, isRunning, newPool, newWorker, outcome, read, tempPath, until, work, writeProgram} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {inside, runScenario} from '../../fixtures/programs.js';

describe('Starting a worker', () => {
    cleanUpAfterEach();
    afterEach(() => ['SNAP_NAME', 'SNAP_INSTANCE_NAME'].forEach(name => GLib.unsetenv(name)));

    it('does not wait for a child that never reads, and gives it no pipe to fill', async () => {
        const interpreter = writeProgram('[ -f "$2" ] && kind=file\necho "$$ $kind" >"$0.started"\nexec sleep 1000');
        const worker = newWorker({interpreter, user_data: 'x'.repeat(1 << 20)});
        const task = outcome(worker.run(work.echo, 'y'.repeat(1 << 20)));
        await until(() => read(`${interpreter}.started`).endsWith('\n'));
        const [pid, kind] = read(`${interpreter}.started`).trim().split(' ');
        expect([isRunning(pid), kind]).toEqual([true, 'file']);
        worker.destroy();
        expect(await task).toBe('CANCELLED');
    });

    for (const [hidden, shell] of [['setpriv', /\/bash$/], ['setpriv bash', /^\/bin\/sh$/]]) {
        it(`without ${hidden} leaves a watchdog that holds no descriptor of the host's${longUnless(hidden === 'setpriv')}`, async () => {
            if (hidden === 'setpriv' && !GLib.find_program_in_path('bash'))
                pending('bash is not installed');
            const file = tempPath();
            const result = await runScenario('watchdog', [hidden], {wrapper: ['sh', '-c', 'exec "$@" 3>"$0" 9>"$0"', file]});
            expect(result.shell).toMatch(shell);
            expect([result.host.includes(file), result.watchdog.includes(file), result.watchdog.length]).toEqual([true, false, 3]);
        });
    }

    for (const [variables, prefix] of [[{SNAP_NAME: 'app'}, 'snap.app.'], [{SNAP_NAME: 'app', SNAP_INSTANCE_NAME: 'app_two'}, 'snap.app_two.']]) {
        it(`in a snap binds only abstract names under ${prefix}${longUnless(prefix === 'snap.app.')} [whole]`, async () => {
            Object.entries(variables).forEach(([name, value]) => GLib.setenv(name, value, true));
            const bind = spyOn(Gio.Socket.prototype, 'bind').and.callThrough(), pool = newPool({max_threads: 2, exclusive: true});
            expect(await pool.run(work.length, new Uint8Array(1 << 20))).toBe(1 << 20);
            const bound = bind.calls.allArgs().map(([address]) => [address.get_address_type(), address.get_path().slice(0, prefix.length)]);
            expect(bound.length).toBeGreaterThan(0);
            expect(bound).toEqual(bound.map(() => [Gio.UnixSocketAddressType.ABSTRACT, prefix]));
        });
    }

    for (const hidden of ['', 'setpriv ionice']) {
        it(`works under G_DEBUG=fatal-warnings, as do reuse and leaving${hidden && `, without ${hidden}`}${longUnless(!hidden)} [whole]`, async () => {
            expect(await runScenario('everything', [hidden], {env: {G_DEBUG: 'fatal-warnings'}})).toBeTrue();
        });
    }
});

describe('A pushed thread-default context', () => {
    cleanUpAfterEach();

    it('is not mistaken for a paused sweep in the host [whole]', async () => {
        const {collections, left} = await runScenario('pushedContext');
        expect(left).toBe(0);
        expect(collections).toBeLessThan(5);
    });

    it('does not disturb a worker', async () => {
        expect(await newWorker().run(inside.inOwnContext, 20)).toBe(20);
    });
});
