// Starts a headless GNOME Shell with a throw-away home and bus, in which the driver extension tries
// the others. Any warning or critical from then on fails the run.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {run} from '../fixtures/os.js';

const root = Gio.File.new_for_uri(import.meta.url).resolve_relative_path('../../..').get_path();
const home = GLib.dir_make_tmp('gjs-workers-shell-XXXXXX');
const SESSION = `export DBUS_SYSTEM_BUS_ADDRESS="$DBUS_SESSION_BUS_ADDRESS"
gnome-extensions install "$ROOT"/out/wallpaper-colours@*.zip
(cd "$ROOT/out/tutorial" && rm -f *.shell-extension.zip && sh -e pack.sh)
for zip in "$ROOT"/out/tutorial/*.shell-extension.zip; do gnome-extensions install "$zip"; done
cp -R "$ROOT/tests/shell/driver" "$HOME/.local/share/gnome-shell/extensions/driver@gjs-workers.test"
cp -R "$ROOT/dist-extension" "$HOME/.local/share/gnome-shell/extensions/driver@gjs-workers.test/gjs-workers"
gsettings set org.gnome.shell disable-extension-version-validation true
gsettings set org.gnome.shell welcome-dialog-last-shown-version "'999'"
gsettings set org.gnome.shell enabled-extensions "['driver@gjs-workers.test']"
gnome-shell --version
exec timeout 600 gnome-shell --headless --wayland --no-x11 --virtual-monitor 1280x720`;

/** Shell 50 logs this a moment after it starts, because the session has no accounts service. */
const UNRELATED = /accountsservice-WARNING .*ActUserManager/;

const launcher = new Gio.SubprocessLauncher({flags: Gio.SubprocessFlags.STDOUT_PIPE | Gio.SubprocessFlags.STDERR_MERGE});
launcher.set_environ([
    `PATH=${GLib.getenv('PATH')}`, `HOME=${home}`, `XDG_RUNTIME_DIR=${home}`, `ROOT=${root}`,
    'LANG=C.UTF-8', 'GSETTINGS_BACKEND=keyfile', 'LIBGL_ALWAYS_SOFTWARE=1', 'NO_AT_BRIDGE=1',
]);
const session = launcher.spawnv(['dbus-run-session', '--', 'sh', '-ec', SESSION]);
const output = new Gio.DataInputStream({base_stream: session.get_stdout_pipe()});

const lines = [];
for (let line; (line = output.read_line_utf8(null)[0]) !== null && lines.push(line);) {
    if (/^(ok |not ok |# |GNOME Shell \d)/.test(line))
        print(line);
}
session.wait(null);
run('rm', '-rf', home);

const during = lines.slice(lines.indexOf('# started'), lines.indexOf('# finished'));
const complaints = during.filter(line => /\((gnome-shell|gjs[^:]*):\d+\).*-(WARNING|CRITICAL|ERROR) \*\*/.test(line) && !UNRELATED.test(line));
const isClean = lines.includes('# finished') && complaints.length === 0;
print(isClean ? 'ok - no warning or critical' : `${(during.length > 0 ? during : lines).join('\n')}\nnot ok - the Shell complained, or did not finish`);

const failed = lines.filter(line => line.startsWith('not ok ')).length + !isClean;
print(`${lines.filter(line => line.startsWith('ok ')).length + isClean} passed, ${failed} failed`);
System.exit(failed > 0 ? 1 : 0);
