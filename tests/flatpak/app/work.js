import GLib from 'gi://GLib';

export const pid = () => Number(GLib.file_read_link('/proc/self'));
export const echo = value => value;
export const square = n => ({square: n * n, pid: pid(), isSandboxed: GLib.file_test('/.flatpak-info', GLib.FileTest.EXISTS)});

/** Prints the line, if there is one, to say that it has begun. */
export function spin(line) {
    if (line)
        print(line);
    for (;;);
}
