// Runs spec files side by side, each in a gjs of its own, and prints TAP, a file at a time. It reads what the spec
// and its workers log, so that a warning, a critical or an unhandled rejection fails the spec unless it was expected.
//
//     gjs -m tests/harness/run.js [--quick|--long] [FILE|FOLDER…]
//
// --quick leaves out the specs that have [long] in their names, and --long runs only those.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {children, stat} from '../fixtures/os.js';

const HERE = Gio.File.new_for_uri(import.meta.url).get_parent();
const COMPLAINT = /-(WARNING|CRITICAL|ERROR) \*\*/;

/**
 * GJS before 1.82 logs the library's probe for a paused sweep as two criticals. The second has the
 * stack, which is another for a callback that was really lost.
 */
const PROBE = /JS callback during garbage collection|offending callback was SourceFunc.*\n== Stack trace.*\n#0 .*old-collector\/host\.js:/;

/** These start first, so that none of them is left to run alone at the end. */
const SLOWEST = [
    'cpu-priority', 'long-waits', 'busy-host', 'leaks', 'slices', 'memory-limit', 'faults', 'shared-queue', 'slow-handlers', 'races',
    'stream-ending', 'teardown', 'logging', 'loading', 'reuse', 'gc',
];

/** More than the cores, since a file spends part of its time waiting for a worker or a timer. */
const MOST_AWAKE = Math.min(2 * GLib.get_num_processors(), 16);

/** A file that has not been seen on a processor for this long is waiting for a deadline, and lets another start. */
const ASLEEP_MS = 1000;
const POLL_MS = 50;

/** How long a file may take, and the status with which timeout(1) says that it took longer. */
const MOST_SECONDS = 600;
const TIMED_OUT_STATUS = 124;

/** Of a failed spec's output, only the end is shown. Its messages are shown whole. */
const MOST_OUTPUT_LINES = 60;

const FLAGS = ['--quick', '--long'];
const flags = System.programArgs.filter(arg => FLAGS.includes(arg));
const paths = System.programArgs.filter(arg => !FLAGS.includes(arg));

const counts = {passed: 0, failed: 0, skipped: 0};
const failures = [];
let number = 0;

function comment(lines) {
    print(lines.join('\n').replaceAll('\0', '\\0').replace(/^/gm, '# '));
}

function record(ok, name) {
    counts[!ok ? 'failed' : name.includes(' # SKIP') ? 'skipped' : 'passed']++;
    print(`${ok ? 'ok' : 'not ok'} ${++number} - ${name}`);
}

/** The text of the lines that a spec's gjs printed as `# KIND: TEXT`. */
function notesIn(lines, kind) {
    const prefix = `# ${kind}: `;
    return lines.filter(line => line.startsWith(prefix)).map(line => line.slice(prefix.length));
}

const outputIn = lines => lines.filter(line => !line.startsWith('# '));

/** What is wrong with the output of one spec. */
function audit(lines) {
    const patterns = kind => notesIn(lines, kind).map(source => new RegExp(source));
    const expected = patterns('expect-log');
    const allowed = [...expected, ...patterns('allow-log'), PROBE];
    const text = outputIn(lines).join('\n');
    const complaints = text.split(/\n(?=.*-(?:WARNING|CRITICAL|ERROR) \*\*)/).filter(entry => COMPLAINT.test(entry));
    return [
        ...complaints.filter(entry => !allowed.some(pattern => pattern.test(entry))).map(entry => `Unexpected: ${entry.trim()}`),
        ...expected.filter(pattern => !complaints.some(entry => pattern.test(entry))).map(pattern => `Never logged: ${pattern}`),
    ];
}

const now = () => GLib.get_monotonic_time() / 1000;
const wantsProcessor = pid => stat(pid)[0] === 'R' || children(pid).some(wantsProcessor);

/** One file's gjs. It is polled, since GJS before 1.82 can drop a callback. */
class Run {
    /** Null until it has ended, and its workers too, since they have its output. */
    seconds = null;

    #child = null;
    #output = [];
    #started;
    #lastAwake;

    constructor(file) {
        this.file = file;
        this.name = GLib.path_get_basename(file);
    }

    get isRunning() {
        return this.#child !== null && this.seconds === null;
    }

    get isAwake() {
        return this.isRunning && now() - this.#lastAwake < ASLEEP_MS;
    }

    start() {
        const argv = ['timeout', String(MOST_SECONDS), 'gjs', '-m', HERE.get_child('jasmine.js').get_path(), this.file, ...flags];
        this.#child = Gio.Subprocess.new(argv, Gio.SubprocessFlags.STDOUT_PIPE | Gio.SubprocessFlags.STDERR_MERGE);
        this.#started = this.#lastAwake = now();
    }

    poll() {
        const pipe = this.#child.get_stdout_pipe();
        while (this.seconds === null && pipe.is_readable()) {
            const bytes = pipe.read_bytes(1 << 16, null);
            if (bytes.get_size() > 0) {
                this.#output.push(bytes.toArray());
            } else {
                this.#child.wait(null);
                this.seconds = (now() - this.#started) / 1000;
            }
        }
        const pid = this.#child.get_identifier();
        if (pid && now() - this.#lastAwake > ASLEEP_MS / 2 && wantsProcessor(Number(pid)))
            this.#lastAwake = now();
    }

    report() {
        let lines = [];
        for (const line of decode(this.#output).split('\n').filter(Boolean)) {
            const result = /^(not )?ok - (.*)/.exec(line);
            if (result) {
                this.#conclude(!result[1], result[2], lines);
                lines = [];
            } else {
                lines.push(line);
            }
        }

        const finished = this.#child.get_successful() && lines.includes('# finished');
        if (!finished)
            lines.push(`# failure: Its gjs ${this.#describeEnd()}.`);
        if (!finished || audit(lines).length > 0)
            this.#conclude(finished, notesIn(lines, 'started').at(-1) ?? 'The file runs to its end and exits cleanly', lines);
        print(`# ${this.name} took ${this.seconds.toFixed(1)} s`);
    }

    #describeEnd() {
        if (this.#child.get_if_signaled())
            return `was killed by signal ${this.#child.get_term_sig()}`;
        const status = this.#child.get_exit_status();
        return status === TIMED_OUT_STATUS ? `was stopped after ${MOST_SECONDS} s` : `ended early, with status ${status}`;
    }

    #conclude(ok, title, lines) {
        const problems = audit(lines);
        if (ok && problems.length === 0) {
            record(true, title);
            return;
        }

        const name = `${this.name}: ${title}`;
        const output = ok ? [] : outputIn(lines).slice(-MOST_OUTPUT_LINES);
        const messages = [...notesIn(lines, 'failure'), ...problems];
        comment([...output, ...messages]);
        record(false, name);
        failures.push({name, messages});
    }
}

/** A character may span two chunks. */
function decode(chunks) {
    const bytes = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
    let offset = 0;
    for (const chunk of chunks) {
        bytes.set(chunk, offset);
        offset += chunk.length;
    }
    return new TextDecoder().decode(bytes);
}

/** Reports the files in the order given, whichever starts or ends first. */
function runAll(files) {
    const runs = files.map(file => new Run(file));
    const waiting = [...runs].sort((a, b) => rank(a.file) - rank(b.file));
    while (runs.length > 0) {
        while (waiting.length > 0 && runs.filter(run => run.isAwake).length < MOST_AWAKE)
            waiting.shift().start();
        GLib.usleep(1000 * POLL_MS);
        runs.filter(run => run.isRunning).forEach(run => run.poll());
        while (runs.length > 0 && runs[0].seconds !== null)
            runs.shift().report();
    }
}

function rank(file) {
    const index = SLOWEST.indexOf(GLib.path_get_basename(file).replace('.spec.js', ''));
    return index < 0 ? SLOWEST.length : index;
}

function specsIn(file) {
    if (file.query_file_type(Gio.FileQueryInfoFlags.NONE, null) !== Gio.FileType.DIRECTORY)
        return [file.get_path()];
    const entries = file.enumerate_children('standard::name', Gio.FileQueryInfoFlags.NONE, null);
    return [...entries].flatMap(info => specsIn(entries.get_child(info))).sort();
}

const given = paths.map(path => Gio.File.new_for_commandline_arg(path));
runAll((given.length > 0 ? given : [HERE.resolve_relative_path('../specs')]).flatMap(specsIn));
print(`1..${number}`);
// Often only the end of a run is kept, so the messages come again here.
failures.forEach(({name, messages}) => comment(['', name, ...messages.map(message => message.replace(/^/gm, '    '))]));
print(`# ${counts.passed} passed, ${counts.failed} failed, ${counts.skipped} skipped`);
System.exit(counts.failed > 0 || number === 0 ? 1 : 0);
