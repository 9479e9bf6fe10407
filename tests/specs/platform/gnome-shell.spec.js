import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {startBus} from '../../fixtures/bus.js';
import {cleanUpAfterEach, tempPath, until} from '../../fixtures/helpers.js';
import {runScenario} from '../../fixtures/programs.js';

/** Made once, for the reason that realtime-kit.js gives. */
const SYSTEMD = Gio.DBusInterfaceInfo.new_for_xml(`<node><interface name="org.freedesktop.systemd1.Manager"><method name="StartTransientUnit">
    <arg type="s"/><arg type="s"/><arg type="a(sv)"/><arg type="a(sa(sv))"/><arg type="o" direction="out"/>
</method></interface></node>`);

const ANSWERS = {
    agrees: invocation => invocation.return_value(new GLib.Variant('(o)', ['/org/freedesktop/systemd1/job/1'])),
    refuses: invocation => invocation.return_dbus_error('org.freedesktop.systemd1.UnitExists', 'No'),
    'never answers': () => {},
};

const withLimits = (soft, hard) => ['sh', '-c', 'ulimit -Sn "$0" && ulimit -Hn "$1" && shift && exec "$@"', String(soft), String(hard)];

describe('With a stand-in for systemd [long]', () => {
    let bus;
    cleanUpAfterEach();
    beforeEach(() => (bus = startBus()));
    afterEach(() => bus?.stop());

    async function runWith([scenario, ...args], answer) {
        const connection = bus.connect(answer && 'org.freedesktop.systemd1'), calls = [];
        const systemd = Gio.DBusExportedObject.wrapJSObject(SYSTEMD, {
            StartTransientUnitAsync(_args, invocation) {
                const [name, mode, properties] = invocation.get_parameters().recursiveUnpack();
                calls.push({name, mode, ...Object.fromEntries(properties)});
                answer(invocation);
            },
        });
        systemd.export(connection, '/org/freedesktop/systemd1');
        let hasFinished = false;
        const id = connection.signal_subscribe(null, 'org.example.Host', 'Finished', null, null, Gio.DBusSignalFlags.NONE, () => (hasFinished = true));
        connection.call_sync('org.freedesktop.DBus', '/', 'org.freedesktop.DBus', 'GetId', null, null, Gio.DBusCallFlags.NONE, -1, null);

        const {pids} = await runScenario(scenario, args, {env: {DBUS_SESSION_BUS_ADDRESS: bus.address}});
        await until(() => hasFinished);
        connection.signal_unsubscribe(id);
        systemd.unexport();
        return {pids, calls};
    }

    for (const [title, answer] of Object.entries(ANSWERS)) {
        it(`that ${title}, the Shell asks for a scope for each worker, and tasks run`, async () => {
            const {pids, calls} = await runWith(['shell', 'shell'], answer);
            expect(calls).toEqual(pids.map(pid => ({
                name: jasmine.stringMatching(`^app-gnome-\\w+-${pid}\\.scope$`), mode: 'fail', PIDs: [pid], CollectMode: 'inactive-or-failed',
                Description: jasmine.any(String),
            })));
        });
    }

    it('that is not on the bus, the Shell\'s tasks run', async () => {
        expect((await runWith(['shell', 'shell'], null)).pids.length).toBe(2);
    });

    it('a worker that starts nicer than the Shell gets its scope in the background slice, and no other does', async () => {
        const {pids, calls} = await runWith(['niceInShell', '0', '1', '-1', 'low'], ANSWERS.agrees);
        expect(calls.map(({PIDs}) => PIDs[0])).toEqual(pids);
        expect(calls.map(({Slice}) => Slice)).toEqual([undefined, 'background.slice', undefined, 'background.slice']);
    });

    it('an app asks for nothing', async () => {
        expect((await runWith(['shell', 'app'], ANSWERS.agrees)).calls).toEqual([]);
    });
});

describe('The descriptor limit of a worker', () => {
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
