// The worker's dealings with the operating system.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {Environment} from '../channel/messages.js';
import {giRepository} from '../platform/repository.js';

const O_CLOEXEC = 0o2000000;
const SIGINT = 2;
const MAX_NAME_BYTES = 15;

/** Each of these jobs needs /proc or a tool, and tasks can run without it. */
function bestEffort(action: () => void): void {
    try {
        action();
    } catch {
        // Go on without it.
    }
}

function list(path: string): string[] {
    const entries = Gio.File.new_for_path(path).enumerate_children('standard::name', Gio.FileQueryInfoFlags.NONE, null);
    const names = [];
    for (let info; (info = entries.next_file(null));)
        names.push(info.get_name());
    entries.close(null);
    return names;
}

/** The fast way to spawn lets the host's descriptors in. Ours and GLib's are all close-on-exec. */
export function closeInheritedDescriptors(): void {
    bestEffort(() => {
        for (const fd of list('/proc/self/fd').map(Number).filter(number => number > 2)) {
            bestEffort(() => {
                const info = new TextDecoder().decode(GLib.file_get_contents(`/proc/self/fdinfo/${fd}`)[1]);
                if (!(parseInt(/^flags:\s*(\d+)/m.exec(info)![1], 8) & O_CLOEXEC))
                    GLib.close(fd);
            });
        }
    });
}

/** Ctrl-C reaches the whole process group. What becomes of running tasks is for the host to decide. */
export function ignoreInterrupts(): void {
    bestEffort(() => {
        // GLib 2.80 moved the function, and GJS warns about the old place.
        const unix = GLib.check_version(2, 80, 0) === null ? Reflect.get(imports.gi, 'GLibUnix') : null;
        const add = unix ? unix.signal_add_full ?? unix.signal_add : Reflect.get(GLib, 'unix_signal_add');
        add(GLib.PRIORITY_DEFAULT, SIGINT, () => GLib.SOURCE_CONTINUE);
    });
}

export function setProcessName(name: string): void {
    const bytes = new Uint8Array(MAX_NAME_BYTES);
    const {written} = new TextEncoder().encodeInto(name, bytes);
    bestEffort(() => {
        const comm = Gio.File.new_for_path('/proc/self/comm').append_to(Gio.FileCreateFlags.NONE, null);
        comm.write_all(bytes.subarray(0, written), null);
        comm.close(null);
    });
}

export function addSearchPaths({typelibDirs, libraryDirs}: Environment): void {
    if (typelibDirs.length + libraryDirs.length === 0)
        return;

    const paths = giRepository()?.paths;
    typelibDirs.reverse().forEach(dir => paths?.prepend_search_path(dir));
    libraryDirs.reverse().forEach(dir => paths?.prepend_library_path(dir));
}

/** Follows the priority of the task that runs. `ionice` takes milliseconds, so it runs only on a change. */
export class IoPriority {
    private readonly ionice: string | null;
    private sign: number | null;

    constructor({ionice, ioniced}: Environment) {
        this.ionice = ionice;
        this.sign = ioniced ? 0 : null;
    }

    follow(priority: number): void {
        const sign = Math.sign(priority);
        if (sign === this.sign || !this.ionice)
            return;

        this.sign = sign;
        const level = sign > 0 ? ['-c', '3'] : ['-c', '2', '-n', sign < 0 ? '0' : '4'];
        const flags = Gio.SubprocessFlags.INHERIT_FDS | Gio.SubprocessFlags.STDERR_SILENCE;
        // Async Gio reads on other threads, and each thread has its own I/O priority.
        bestEffort(() => Gio.Subprocess.new([this.ionice!, '-t', ...level, '-p', ...list('/proc/self/task')], flags).wait(null));
    }
}
