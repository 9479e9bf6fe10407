// Gives a worker a systemd scope of its own.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

const SYSTEMD = 'org.freedesktop.systemd1';

/**
 * Asks systemd to give a process a scope of its own, as the Shell does for its children. If it stayed in the Shell's
 * unit and ran out of memory, systemd would end the whole session. Nothing waits for the answer, or needs one. Niceness
 * counts only within a scope, so a process that should give way to others is also put in the background slice.
 */
export function moveToScope(pid: string, isBackground: boolean): void {
    // The arguments are parsed from text. To pack them, GJS would make an object for each part, while the Shell waits.
    const properties = [
        '("Description", <"Worker of a GNOME Shell extension">)',
        `("PIDs", <[uint32 ${pid}]>)`,
        '("CollectMode", <"inactive-or-failed">)',
    ];
    if (isBackground)
        properties.push('("Slice", <"background.slice">)');
    const text = `("app-gnome-gjs_worker-${pid}.scope", "fail", [${properties.join()}], @a(sa(sv)) [])`;
    const args = GLib.Variant.parse(null, text, null, null);
    try {
        Gio.DBus.session.call(SYSTEMD, '/org/freedesktop/systemd1', `${SYSTEMD}.Manager`, 'StartTransientUnit',
            args, null, Gio.DBusCallFlags.NO_AUTO_START, -1, null, null);
    } catch {
        // There is no session bus, and so no systemd to stop the Shell.
    }
}
