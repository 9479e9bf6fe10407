// Gives a worker a systemd scope of its own. When the kernel kills a process for want of memory, systemd stops the
// whole unit that it was in. That would be the app, or in GNOME Shell the session.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {checkSpareDescriptors} from './descriptors.js';
import {isGnomeShell} from './gnome-shell.js';
import {hasSystemPids, readText} from './proc.js';

const SYSTEMD = 'org.freedesktop.systemd1';

/** The control group of an app that the desktop or the bus has started. In other units, the owner's limits stand. */
const APP_UNIT = /\/user@\d+\.service(\/[^/\n]+\.slice)*\/(app|dbus)-[^/\n]+\.(scope|service)(\/|$)/m;

/**
 * Asks for a scope if the host is the Shell or an app. Nothing waits for the bus or for the answer. Niceness counts
 * only within a scope, so a process that should give way to others is also put in the background slice. Returns a
 * function that gives up what is still under way.
 */
export function moveToScope(child: Gio.Subprocess, isBackground: boolean): () => void {
    const isShell = isGnomeShell();
    try {
        if (hasSystemPids() && (isShell || APP_UNIT.test(readText('/proc/self/cgroup')))) {
            // Gio.DBus.session would block in a program that has not used it yet.
            const app = Gio.Application.get_default();
            const bus = isShell ? Gio.DBus.session : app?.is_registered && app.get_dbus_connection();
            if (!bus)
                return askOnNewConnection(child, isBackground);
            askForScope(bus, child, isBackground, null, null);
        }
    } catch {
        // There is no session bus, or no descriptor for it. The worker stays where it is.
    }
    return () => {};
}

/** The connection is a private one, because GLib ends the program if its shared one is ever closed by the bus. */
function askOnNewConnection(child: Gio.Subprocess, isBackground: boolean): () => void {
    const address = Gio.dbus_address_get_for_bus_sync(Gio.BusType.SESSION, null);
    const {AUTHENTICATION_CLIENT, MESSAGE_BUS_CONNECTION} = Gio.DBusConnectionFlags;
    const cancellable = new Gio.Cancellable();
    const connected = (_source: unknown, result: Gio.AsyncResult): void => {
        cancellable.release_fd();
        (result as Gio.Task).set_check_cancellable(false); // A connection that came too late has to be closed too.
        try {
            const bus = Gio.DBusConnection.new_for_address_finish(result);
            askForScope(bus, child, isBackground, cancellable, () => bus.close(null, null));
        } catch {
            // The bus has refused us, or the worker has ended first.
        }
    };
    // With any other address, GLib might start a bus.
    if (address.startsWith('unix:')) {
        // GLib aborts if it has no descriptor for the cancellable, so that is opened now and not on GLib's thread.
        checkSpareDescriptors();
        cancellable.get_fd();
        const flags = AUTHENTICATION_CLIENT | MESSAGE_BUS_CONNECTION;
        Gio.DBusConnection.new_for_address(address, flags, null, cancellable, connected);
    }
    return () => cancellable.cancel();
}

function askForScope(
    bus: Gio.DBusConnection, child: Gio.Subprocess, isBackground: boolean,
    cancellable: Gio.Cancellable | null, done: (() => void) | null,
): void {
    const pid = child.get_identifier();
    if (pid === null || cancellable?.is_cancelled())
        return done?.();

    // The arguments are parsed from text. To pack them, GJS would make an object for each part, while the host waits.
    const properties = [
        '("Description", <"GJS worker">)',
        `("PIDs", <[uint32 ${pid}]>)`,
        '("CollectMode", <"inactive-or-failed">)',
    ];
    if (isBackground)
        properties.push('("Slice", <"background.slice">)');
    const text = `("app-gnome-gjs_worker-${pid}.scope", "fail", [${properties.join()}], @a(sa(sv)) [])`;
    const args = GLib.Variant.parse(null, text, null, null);
    bus.call(SYSTEMD, '/org/freedesktop/systemd1', `${SYSTEMD}.Manager`, 'StartTransientUnit',
        args, null, Gio.DBusCallFlags.NO_AUTO_START, -1, cancellable, done);
}
