// Runs spec files side by side, each in a gjs of its own, and prints TAP, a file at a time. It reads what the spec
// and its workers log, so that a warning, a critical or an unhandled rejection fails the spec unless it was expected.
//
//     gjs -m tests/harness/run.js [--quick|--long] [--core|--extension] [--unprivileged] [FILE|FOLDER…]
//
// --quick leaves out the specs that have [long] in their names, and --long runs only those.
// --extension runs the public specs against dist-extension/, and --core those that need no more against dist-core/.
// --unprivileged has root run them as nobody, since root is free of many limits. For another user it changes nothing.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {children, stat} from '../fixtures/os.js';
import {IS_ROOT, Mirror} from './mirror.js';

const CHECKOUT = Gio.File.new_for_uri(import.meta.url).resolve_relative_path('../../..');
const COMPLAINT = /-(WARNING|CRITICAL|ERROR) \*\*/;

/**
 * GJS before 1.82 logs the library's probe for a paused sweep as two criticals. The second has the
 * stack, which is another for a callback that was really lost.
 */
const PROBE = /JS callback during garbage collection|offending callback was SourceFunc.*\n== Stack trace.*\n#0 .*(old-collector\/host|shared\/platform)\.js:/;

/** These start first, so that none of them is left to run alone at the end. */
const SLOWEST = [
    'crowding', 'cpu-priority', 'long-waits', 'busy-host', 'leaks', 'slices', 'memory-limit', 'faults', 'shared-queue', 'slow-handlers', 'races',
    'stream-ending', 'teardown', 'logging', 'loading', 'reuse', 'gc',
];

/** More than the cores, since a file spends part of its time waiting for a worker or a timer. */
const MOST_AWAKE = Math.min(2 * GLib.get_num_processors(), 16);

/** On a busy machine our own look comes late, and every file seems asleep. Without this limit, all would then start. */
const MOST_RUNNING = 2 * MOST_AWAKE;

/** A file that has not been seen on a processor for this long is waiting for a deadline, and lets another start. */
const ASLEEP_MS = 1000;
const POLL_MS = 50;

/** How long a file may take, and the status with which timeout(1) says that it took longer. */
const MOST_SECONDS = 600;
const TIMED_OUT_STATUS = 124;

/** On a desktop, workers would ask the real systemd for scopes. A spec that needs a bus starts its own. */
const WITHOUT_BUS = ['env', 'DBUS_SESSION_BUS_ADDRESS=disabled:'];

/** Of a failed spec's output, only the end is shown. Its messages are shown whole. */
const MOST_OUTPUT_LINES = 60;

/** If a whole run against the core passes fewer, then specs have been kept out of it that should not have been. */
const LEAST_CORE_SPECS = 420;

/** Each form of the library, and the harness's own specs for it. */
const FORMS = {
    'dist': [],
    'dist-extension': ['tests/harness/joined.spec.js'],
    'dist-core': ['tests/harness/joined.spec.js', 'tests/harness/core/subset.spec.js'],
};

const FLAGS = ['--quick', '--long', '--core', '--extension', '--unprivileged'];
const flags = System.programArgs.filter(arg => FLAGS.includes(arg));
const paths = System.programArgs.filter(arg => !FLAGS.includes(arg));
const unknown = paths.find(path => path.startsWith('--'));
if (unknown || (flags.includes('--core') && flags.includes('--extension'))) {
    printerr(unknown ? `There is no flag ${unknown}. The flags are ${FLAGS.join(', ')}.` : 'Give --core or --extension, and not both.');
    System.exit(2);
}

const isCore = flags.includes('--core');
const form = isCore ? 'dist-core' : flags.includes('--extension') ? 'dist-extension' : 'dist';
const isForNobody = flags.includes('--unprivileged') && IS_ROOT;
const mirror = form !== 'dist' || isForNobody ? new Mirror(CHECKOUT.get_path(), form, isForNobody) : null;
const root = mirror?.path ?? CHECKOUT.get_path();

/** Follows a file's name in a failure. */
const SETTING = `${form === 'dist' ? '' : `, on ${form}`}${isForNobody ? ', as nobody' : ''}`;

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

function recordFailure(name, messages, output = []) {
    comment([...output, ...messages]);
    record(false, name);
    failures.push({name, messages});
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
        const argv = [...WITHOUT_BUS, 'timeout', String(MOST_SECONDS), 'gjs', '-m', `${root}/tests/harness/jasmine.js`, this.file, ...flags];
        const launcher = new Gio.SubprocessLauncher({flags: Gio.SubprocessFlags.STDOUT_PIPE | Gio.SubprocessFlags.STDERR_MERGE});
        if (mirror)
            launcher.set_cwd(root);
        this.#child = launcher.spawnv([...mirror?.wrapper ?? [], ...argv]);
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

        const output = ok ? [] : outputIn(lines).slice(-MOST_OUTPUT_LINES);
        recordFailure(`${this.name}${SETTING}: ${title}`, [...notesIn(lines, 'failure'), ...problems], output);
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
        const count = test => runs.filter(test).length;
        while (waiting.length > 0 && count(run => run.isAwake) < MOST_AWAKE && count(run => run.isRunning) < MOST_RUNNING)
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
    return [...entries].flatMap(info => specsIn(entries.get_child(info))).filter(path => path.endsWith('.spec.js')).sort();
}

/** Where the file that an argument names is for this run. */
function locate(argument) {
    const file = Gio.File.new_for_commandline_arg(argument);
    if (!mirror)
        return file.get_path();
    const relative = CHECKOUT.get_relative_path(file);
    if (relative === null)
        throw new Error(`With these flags, a spec must be inside the checkout, and this is not: ${argument}`);
    return `${root}/${relative}`;
}

/** Only dist/ has the private modules as files. */
function suitsForm(file) {
    if (file.endsWith('.private.spec.js'))
        return form === 'dist';
    return !isCore || !file.startsWith(`${root}/tests/specs/features/`);
}

function chooseFiles() {
    const chosen = paths.length > 0 ? paths.map(locate) : [...FORMS[form], 'tests/specs'].map(path => `${root}/${path}`);
    return chosen.flatMap(path => specsIn(Gio.File.new_for_path(path))).filter(suitsForm);
}

try {
    runAll(chooseFiles());
} finally {
    mirror?.remove();
}

const isWholeCoreRun = isCore && paths.length === 0 && flags.length === 1 && !GLib.getenv('SPEC');
if (isWholeCoreRun && counts.passed < LEAST_CORE_SPECS)
    recordFailure('Enough specs run against the core', [`Only ${counts.passed} passed, and ${LEAST_CORE_SPECS} should.`]);

print(`1..${number}`);
// Often only the end of a run is kept, so the messages come again here.
failures.forEach(({name, messages}) => comment(['', name, ...messages.map(message => message.replace(/^/gm, '    '))]));
print(`# ${counts.passed} passed, ${counts.failed} failed, ${counts.skipped} skipped`);
System.exit(counts.failed > 0 || number === 0 ? 1 : 0);
