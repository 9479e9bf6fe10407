import GLib from 'gi://GLib';
import System from 'system';

export const now = () => GLib.get_monotonic_time() / 1000;
export const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));

/** The memory that only this process uses, in MiB. */
export function privateMemory(pid) {
    const text = new TextDecoder().decode(GLib.file_get_contents(`/proc/${pid}/smaps_rollup`)[1]);
    return [...text.matchAll(/^Private_(?:Clean|Dirty): +(\d+)/gm)].reduce((sum, [, size]) => sum + size / 1024, 0);
}

/** Takes the measure that the command line names, and prints it as JSON. */
export function main(all) {
    const loop = new GLib.MainLoop(null, false);
    let status = 1;
    all[System.programArgs[0]]().then(value => (status = print(JSON.stringify(value)) ?? 0), logError).finally(() => loop.quit());
    loop.run();
    System.exit(status);
}
