import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

export const now = () => GLib.get_monotonic_time() / 1000;
export const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));

/** The path of a file in this folder. */
export const besideThis = name => Gio.File.new_for_uri(import.meta.url).get_parent().get_child(name).get_path();

export function spawnGjs(...args) {
    const flags = Gio.SubprocessFlags.STDIN_PIPE | Gio.SubprocessFlags.STDOUT_PIPE | Gio.SubprocessFlags.INHERIT_FDS;
    return Gio.Subprocess.new([GLib.find_program_in_path('gjs'), ...args], flags);
}

const readText = path => new TextDecoder().decode(GLib.file_get_contents(path)[1]);

function memoryIn(pid, lines) {
    return [...readText(`/proc/${pid}/smaps_rollup`).matchAll(lines)].reduce((sum, [, size]) => sum + size / 1024, 0);
}

/** The memory that only this process uses, in MiB. */
export const privateMemory = pid => memoryIn(pid, /^Private_(?:Clean|Dirty): +(\d+)/gm);

/** That, and the libraries that it shares with other processes. It is what a system monitor may show. */
export const residentMemory = pid => memoryIn(pid, /^Rss: +(\d+)/gm);

/** The milliseconds for which all of this process's threads have run. The kernel counts them in tens. */
export function cpuTime() {
    const [user, system] = readText('/proc/self/stat').split(') ').at(-1).split(' ').slice(11);
    return 10 * (Number(user) + Number(system));
}

/** Takes the measure that the command line names, with the arguments after it, and prints it as JSON. */
export function main(all) {
    const loop = new GLib.MainLoop(null, false);
    const [name, ...args] = System.programArgs;
    let status = 1;
    all[name](...args).then(value => (status = print(JSON.stringify(value)) ?? 0), logError).finally(() => loop.quit());
    loop.run();
    System.exit(status);
}
