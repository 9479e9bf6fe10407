// What is different when the host is GNOME Shell.

import GObject from 'gi://GObject';

export function isGnomeShell(): boolean {
    return Boolean(GObject.type_from_name('ShellGlobal'));
}
