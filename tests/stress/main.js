// Runs pools while their workers and their host stall at random: gjs -m main.js [SEED [SECONDS]]
// SPEC names one kind of episode from episodes.js.
//
// The pools are in a process of their own, host.js. This one reads all that it and its workers print, so it sees
// their warnings, and can still tell what led up to it when the host crashes or hangs inside a call.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {run} from '../fixtures/os.js';

const [seed = GLib.random_int(), seconds = 60] = System.programArgs.map(Number);

/** The host has a word to say every second, unless it is in a blocking `free()`. */
const SILENCE_S = 150;
const TOLD_IN_FULL = 3;
const HISTORY_LINES = 80;
const COMPLAINT = /-(WARNING|CRITICAL|ERROR) \*\*/;

/** GJS before 1.82 logs these when a callback meets a paused sweep. One that the library does not make up for is a hang. */
const OLD_COLLECTOR = /JS callback during garbage collection|during the sweeping phase of GC|The offending callback was/;

const start = GLib.get_monotonic_time();
const elapsed = () => (GLib.get_monotonic_time() - start) / 1e6;
const allowed = System.version < 18200 ? [OLD_COLLECTOR] : [];
const counts = {passed: 0, failed: 0};
let history = [], problems = [], heardAt = 0, hasFinished = false;

function conclude(name) {
    counts[problems.length > 0 ? 'failed' : 'passed']++;
    if (problems.length > 0) {
        const inFull = counts.failed <= TOLD_IN_FULL;
        print(`\nFAILED after ${elapsed().toFixed(1)} s, with ${problems.length} problems: ${name}`);
        print(problems.slice(0, inFull ? 8 : 2).map(problem => `  ${problem}`).join('\n'));
        if (inFull)
            print(['What led to it:', ...history.slice(0, 1), ...history.slice(1).slice(-HISTORY_LINES)].join('\n  '));
    }
    [history, problems] = [[], []];
}

/** What the first word of a line from the host means: see `tell` in journal.js. */
const WORDS = {
    alive() {},
    note: text => history.push(text),
    problem: text => problems.push(text.replaceAll('\t', '\n      ')),
    allow: text => allowed.push(new RegExp(text)),
    end: conclude,
    totals(text) {
        print(`\n${text.replaceAll('\t', '\n')}`);
        hasFinished = true;
    },
};

function hear(line) {
    heardAt = elapsed();
    const [, word, text] = /^#(\w+) (.*)/s.exec(line) ?? [];
    if (word in WORDS)
        WORDS[word](text);
    else if (COMPLAINT.test(line) && !allowed.some(pattern => pattern.test(line)))
        problems.push(`unexpected: ${line}`);
    else if (line !== '')
        history.push(`| ${line}`);
}

function supervise(folder) {
    const loop = new GLib.MainLoop(null, false), decoder = new TextDecoder();
    const program = Gio.File.new_for_uri(import.meta.url).get_parent().get_child('host.js').get_path();
    const launcher = new Gio.SubprocessLauncher({flags: Gio.SubprocessFlags.STDOUT_PIPE | Gio.SubprocessFlags.STDERR_MERGE});
    launcher.setenv('STRESS_RECORDS', `${folder}/records`, true);
    const host = launcher.spawnv(['gjs', '-m', program, String(seed), String(seconds)]);
    const output = host.get_stdout_pipe();

    let rest = '';
    const readOn = () => output.read_bytes_async(1 << 16, GLib.PRIORITY_DEFAULT, null, (_, result) => {
        const bytes = output.read_bytes_finish(result);
        if (bytes.get_size() === 0)
            return loop.quit();
        const lines = (rest + decoder.decode(bytes.toArray())).split('\n');
        rest = lines.pop();
        lines.forEach(hear);
        readOn();
    });
    readOn();
    GLib.timeout_add_seconds(GLib.PRIORITY_LOW, 1, () => {
        System.gc(); // So that no collection of its own making costs this process a callback.
        if (elapsed() - heardAt < SILENCE_S)
            return GLib.SOURCE_CONTINUE;
        problems.push(`the host hangs, or a worker has outlived it: nothing was said for ${SILENCE_S} s`);
        host.force_exit();
        loop.quit();
        return GLib.SOURCE_REMOVE;
    });
    loop.run();

    host.wait(null);
    if (!hasFinished || !host.get_successful())
        problems.push(`the host ended with wait status ${host.get_status()}${hasFinished ? '' : ', before it had finished'}`);
    conclude('the host runs to its end');
}

if (!Number.isInteger(seed) || !(seconds > 0)) {
    printerr('Usage: npm run stress -- [--gnome 48|50] [SEED [SECONDS]]');
    System.exit(2);
}
print(`seed ${seed}, ${seconds} s, GJS ${System.version}`);
const folder = GLib.dir_make_tmp('gjs-workers-stress-XXXXXX');
supervise(folder);
run('rm', '-rf', folder);
print(`${counts.passed} passed, ${counts.failed} failed`);
System.exit(counts.failed > 0 ? 1 : 0);
