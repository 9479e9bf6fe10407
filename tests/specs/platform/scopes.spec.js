import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {startBus} from '../../fixtures/bus.js';
import {beside, cleanUpAfterEach, tempPath, until} from '../../fixtures/helpers.js';
import {runProgram} from '../../fixtures/programs.js';

const HOST = beside(import.meta.url, 'scopes-host.js');
const NAME = 'org.freedesktop.systemd1', PATH = '/org/freedesktop/systemd1';

/** Made once, for the reason that realtime-kit.js gives. */
const MANAGER = Gio.DBusInterfaceInfo.new_for_xml(`<node><interface name="${NAME}.Manager"><method name="StartTransientUnit">
    <arg type="s"/><arg type="s"/><arg type="a(sv)"/><arg type="a(sa(sv))"/><arg type="o" direction="out"/>
</method></interface></node>`);

const ANSWERS = {
    agrees: invocation => invocation.return_value(new GLib.Variant('(o)', [`${PATH}/job/1`])),
    refuses: invocation => invocation.return_dbus_error(`${NAME}.UnitExists`, 'No'),
    'never answers': () => {},
};

const USER = '/user.slice/user-1000.slice/user@1000.service';
const APP = {cgroup: `0::${USER}/app.slice/app-gnome-org.example.App-1.scope\n`};

const HOSTS = {
    'the Shell': {kind: 'Shell'},
    'an app with a Gio.Application': {kind: 'application', ...APP},
    'an app without one': APP,
};

const byNumber = (a, b) => a - b;

/** Runs a scenario, which goes on to its end when `ready` has resolved. */
async function runHost(scenario, settings, address, ready) {
    const gate = tempPath();
    const result = runProgram(HOST, [scenario, JSON.stringify({...settings, gate})], {env: {DBUS_SESSION_BUS_ADDRESS: address}});
    try {
        await ready;
    } finally {
        GLib.file_set_contents(gate, 'open');
    }
    return result;
}

describe('With a stand-in for systemd', () => {
    let bus, connection, manager, calls, answer;
    cleanUpAfterEach();

    beforeEach(() => {
        bus = startBus();
        connection = bus.connect(NAME);
        calls = [];
        answer = ANSWERS.agrees;
        manager = Gio.DBusExportedObject.wrapJSObject(MANAGER, {
            StartTransientUnitAsync(_args, invocation) {
                const [name, mode, properties] = invocation.get_parameters().recursiveUnpack();
                calls.push({name, mode, ...Object.fromEntries(properties)});
                answer(invocation);
            },
        });
        manager.export(connection, PATH);
    });

    afterEach(() => {
        manager?.unexport();
        bus?.stop();
    });

    /** The host waits until so many calls have come. Afterwards, a call of our own comes in behind any others. */
    async function runUntil(count, settings, scenario = 'workers') {
        const result = await runHost(scenario, settings, bus.address, until(() => calls.length >= count));
        await new Promise(resolve => connection.call(NAME, PATH, 'org.freedesktop.DBus.Introspectable', 'Introspect', null, null, 0, -1, null, resolve));
        calls.sort((a, b) => a.PIDs[0] - b.PIDs[0]);
        return result;
    }

    for (const [host, settings] of Object.entries(HOSTS)) {
        for (const title of Object.keys(ANSWERS)) {
            it(`that ${title}, ${host} asks for a scope for each worker, and tasks run${title === 'agrees' ? '' : ' [long]'}`, async () => {
                answer = ANSWERS[title];
                const pids = await runUntil(2, settings);
                expect(calls).toEqual(pids.sort(byNumber).map(pid => ({
                    name: jasmine.stringMatching(`^app-gnome-\\w+-${pid}\\.scope$`), mode: 'fail', PIDs: [pid], CollectMode: 'inactive-or-failed',
                    Description: jasmine.any(String),
                })));
            });
        }

        it(`that is not on the bus, the tasks of ${host} run [long]`, async () => {
            connection.close_sync(null);
            expect((await runHost('workers', settings, bus.address)).length).toBe(2);
        });

        it(`a worker that starts nicer than ${host} gets its scope in the background slice, and no other does [long] [whole]`, async () => {
            const pids = await runUntil(4, {...settings, nicenesses: [0, 1, -1, 'low']});
            const sliceOf = pid => calls.find(({PIDs}) => PIDs[0] === pid).Slice;
            expect(pids.map(sliceOf)).toEqual([undefined, 'background.slice', undefined, 'background.slice']);
        });

        for (const [sandbox, more] of [['Flatpak', {isFlatpak: true}], ['another namespace of process ids', {namespace: 'pid:[4026532201]'}]]) {
            it(`${host} asks for nothing from ${sandbox} [long]`, async () => {
                await runUntil(0, {...settings, ...more});
                expect(calls).toEqual([]);
            });
        }
    }

    const CGROUPS = [
        [2, `0::${USER}/app.slice/app-org.example.App@autostart.service`],
        [2, `0::${USER}/app.slice/app-dbus\\x2d:1.2\\x2dorg.example.App.slice/dbus-:1.2-org.example.App@0.service`],
        [2, `0::${USER}/app.slice/app-org.kde.konsole-7.scope/tab(9).scope`],
        [2, `2:cpu:/\n1:name=systemd:${USER}/app-gnome-org.example.App-1.scope\n0::/`],
        [0, '0::/'],
        [0, `0::${USER}/app.slice/app-org.gnome.Terminal.slice/vte-spawn-1.scope`],
        [0, `0::${USER}/app.slice/backup.service`],
        [0, `0::${USER}/app.slice/backup.service/app-inner.scope`],
        [0, `0::${USER}/session.slice/dbus.service`],
        [0, '0::/system.slice/app-server.service'],
    ];
    for (const [count, cgroup] of CGROUPS) {
        it(`a program in ${JSON.stringify(cgroup.replace(USER, '…'))} asks for ${count} scopes [long]`, async () => {
            await runUntil(count, {cgroup: `${cgroup}\n`});
            expect(calls.length).toBe(count);
        });
    }

    it('an app whose Gio.Application is not registered yet asks too [long]', async () => {
        await runUntil(2, {kind: 'unregistered application', ...APP});
        expect(calls.length).toBe(2);
    });

    for (const ending of ['destroy', 'kill']) {
        it(`an app asks for nothing for a worker that is gone before the bus is there, by ${ending} [long]`, async () => {
            const pid = await runUntil(1, {...APP, ending}, 'gone');
            expect(calls.map(({PIDs}) => PIDs[0])).not.toContain(pid);
        });
    }

    for (const title of ['agrees', 'never answers']) {
        it(`that ${title}, destroy() leaves no connection [long]`, async () => {
            answer = ANSWERS[title];
            expect(await runUntil(1, APP, 'leftovers')).toBe(0);
        });
    }

    it('that never answers, an app that simply ends does end [long]', async () => {
        answer = ANSWERS['never answers'];
        expect((await runUntil(2, {...APP, ending: 'none'})).length).toBe(2);
    });

    it('an app that has no use for the bus outlives it [long]', async () => {
        answer = ANSWERS['never answers'];
        const stopped = until(() => calls.length > 0).then(() => bus.stop());
        expect(await runHost('outlivesBus', APP, bus.address, stopped)).toBe('alive');
    });
});

describe('An app that would ask for scopes [long]', () => {
    let listener, address;
    cleanUpAfterEach();

    beforeEach(() => {
        const path = tempPath();
        address = `unix:path=${path}`;
        listener = Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.STREAM, Gio.SocketProtocol.DEFAULT);
        listener.bind(Gio.UnixSocketAddress.new(path), false);
        listener.listen();
    });
    afterEach(() => listener.close());

    const hasConnected = () => until(() => listener.condition_check(GLib.IOCondition.IN));

    it('runs its tasks and ends, if the bus never says a word', async () => {
        expect((await runHost('workers', {...APP, ending: 'none'}, address, hasConnected())).length).toBe(2);
    });

    it('gives up on such a bus at destroy()', async () => {
        expect(await runHost('leftovers', {...APP, collects: true}, address, hasConnected())).toBe(0);
    });

    it('runs its tasks if there is no bus', async () => {
        for (const nowhere of [`unix:path=${tempPath()}`, 'disabled:', 'nonsense'])
            expect((await runHost('workers', APP, nowhere)).length).toBe(2);
    });
});
