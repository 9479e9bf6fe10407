// Runs in the guest, in an ordinary user's session. It starts each host in a unit of that user's manager.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {run} from '../fixtures/os.js';
import {check, workerScopes} from './checks.js';

const HERE = '/mnt/tests/desktop';
const UUID = 'desktop@gjs-workers.test';

/** The Shell complains of the services that the guest lacks. Only what comes from GJS or GLib can be the library's. */
const COMPLAINT = /(Gjs|GLib(-\w+)?|gjs-workers)-(WARNING|CRITICAL|ERROR) \*\*/;

const app = (...args) => ['gjs', '-m', `${HERE}/app.js`, ...args];
const inScope = (unit, ...rest) => ['systemd-run', '--user', '--quiet', '--scope', `--unit=${unit}`, ...rest];
const inService = (unit, ...rest) => ['systemd-run', '--user', '--quiet', '--pipe', '--wait', `--unit=${unit}`, ...rest];

/** Passes on a host's TAP, and sends the rest of its output to the journal. Says whether the host came to its end. */
function runHost(argv, report = print) {
    const host = Gio.Subprocess.new(argv, Gio.SubprocessFlags.STDIN_PIPE | Gio.SubprocessFlags.STDOUT_PIPE | Gio.SubprocessFlags.STDERR_MERGE);
    const output = new Gio.DataInputStream({base_stream: host.get_stdout_pipe()});
    const lines = [];
    for (let line; (line = output.read_line_utf8(null)[0]) !== null; lines.push(line))
        (/^(ok|not ok|#) /.test(line) ? report : printerr)(line);
    host.wait(null);
    return {hasFinished: lines.includes('"finished"') && host.get_successful(), complaints: lines.filter(line => COMPLAINT.test(line))};
}

function checkHost(title, argv) {
    check(`${title}: it ends by itself, without a warning`, runHost(argv), {hasFinished: true, complaints: []});
}

function checkApp(title, launcher, kind, ...checks) {
    checkHost(title, [...launcher, ...app(kind, title, ...checks)]);
}

const PARTS = {
    apps() {
        checkApp('An app', inScope('app-gnome-org.example.App-1.scope'), 'application', 'scopes', 'memory');
        checkApp('A service of the bus, with no Gio.Application', inService('dbus-:1.1-org.example.App@0.service'), 'plain', 'scopes', 'memory');

        const sandbox = ['unshare', '--map-current-user', '--pid', '--fork', '--mount-proc'];
        checkApp('An app in another namespace', inScope('app-gnome-org.example.App-2.scope', ...sandbox), 'plain', 'noScopes');
        checkApp('Another unit, with OOMPolicy=continue', inService('tolerant.service', '--property=OOMPolicy=continue'), 'plain', 'noScopes', 'memory');

        // This shows that the checks above can fail.
        runHost(inService('strict.service', ...app('plain', 'Another unit', 'memory')), printerr);
        check('Another unit: systemd stops it with its worker', run('systemctl', '--user', 'show', '--value', '-p', 'Result', 'strict.service'), 'oom-kill');
    },

    priority() {
        checkApp('An app\'s workers', inScope('app-gnome-org.example.App-3.scope'), 'application', 'priority', 'toggling', 'usedUpLimit');
    },

    shell() {
        const extensions = `${GLib.get_user_data_dir()}/gnome-shell/extensions`;
        GLib.mkdir_with_parents(extensions, 0o755);
        run('cp', '-R', `${HERE}/extension`, `${extensions}/${UUID}`);
        run('gsettings', 'set', 'org.gnome.shell', 'enabled-extensions', `['${UUID}']`);
        run('gsettings', 'set', 'org.gnome.shell', 'welcome-dialog-last-shown-version', '\'999\'');
        run('gsettings', 'set', 'org.gnome.desktop.interface', 'enable-animations', 'false');
        checkHost('The Shell', inService('headless-shell.service', '--slice=session.slice', '--setenv=LIBGL_ALWAYS_SOFTWARE=1', '--setenv=NO_AT_BRIDGE=1',
            'gnome-shell', '--headless', '--wayland', '--no-x11', '--virtual-monitor', '640x480'));
    },
};

const versions = run('dpkg-query', '--show', '--showformat=${Package} ${Version}, ', 'systemd', 'rtkit', 'gjs', 'gnome-shell');
print(`# ${versions} as user ${run('id', '-u')}`);
System.programArgs.forEach(part => PARTS[part]());
check('no scope is left at the end', workerScopes(), []);
print('# finished');
// The guest is switched off when this program ends, and `stty` waits until the port has sent everything.
Gio.Subprocess.new(['sh', '-c', 'stty onlcr <&1'], Gio.SubprocessFlags.NONE).wait(null);
