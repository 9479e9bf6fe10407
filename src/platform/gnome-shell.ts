import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

const SYSTEMD = 'org.freedesktop.systemd1';

export function isGnomeShell(): boolean {
    return Boolean(GObject.type_from_name('ShellGlobal'));
}

/**
 * Asks systemd to give the process a scope of its own, as the Shell does for its children: in the Shell's
 * unit, a process that runs out of memory ends the session. Nothing waits for the answer, or needs one.
 * Niceness counts only within a scope, so a process that should give way needs the background slice too.
 */
export function moveToScope(pid: string, isBackground: boolean): void {
    // They are text, since GJS would make an object for each part of a variant, while the Shell waits.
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
