// What the specs of a program's end share.

import GLib from 'gi://GLib';

import {Lives} from '../../fixtures/features.js';
import {beside, isRunning, kill, until} from '../../fixtures/helpers.js';
import {startProgram} from '../../fixtures/programs.js';

/** The ways to end, with the status that each must give. */
export const ENDINGS = {'just ends': 0, 'calls System.exit': 3, 'is killed': -9};

/**
 * Runs a program with a `setup` and a `teardown`, and gives each worker's events once all are gone. `hidden` names the
 * programs that it lacks, as a pattern. With `busyAt`, one worker waits at that gate. `teardown` is an item for `step`.
 */
export async function endProgram(how, settings) {
    const lives = new Lives();
    const {child, done} = startProgram(beside(import.meta.url, 'ending-host.js'), [JSON.stringify({how, log: lives.path, ...settings})]);
    try {
        await until(() => child.get_identifier() === null || GLib.file_test(`${lives.path}.ready`, GLib.FileTest.EXISTS));
        child.force_exit();
        await until(() => child.get_identifier() === null);
        await until(() => !lives.pids.some(isRunning));
    } finally {
        child.force_exit();
        lives.pids.filter(isRunning).forEach(pid => kill(pid));
    }
    printerr((await done).stderr);
    expect(child.get_if_exited() ? child.get_exit_status() : -child.get_term_sig()).toBe(ENDINGS[how]);
    return lives.byWorker;
}
