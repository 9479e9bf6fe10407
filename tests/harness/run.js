// Runs spec files, each in a gjs of its own, and prints TAP. It reads what the spec and its workers
// log, so that a warning, a critical or an unhandled rejection fails the spec unless it was expected.
//
//     gjs -m tests/harness/run.js [FILE|FOLDER…]

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

const HERE = Gio.File.new_for_uri(import.meta.url).get_parent();
const COMPLAINT = /-(WARNING|CRITICAL|ERROR) \*\*/;

/**
 * GJS before 1.82 logs the library's probe for a paused sweep as two criticals. The second has the
 * stack, which is another for a callback that was really lost.
 */
const PROBE = /JS callback during garbage collection|offending callback was SourceFunc.*\n== Stack trace.*\n#0 .*old-collector\/host\.js:/;

const counts = {passed: 0, failed: 0, skipped: 0};
let number = 0;

function record(ok, name) {
    counts[!ok ? 'failed' : name.includes(' # SKIP') ? 'skipped' : 'passed']++;
    print(`${ok ? 'ok' : 'not ok'} ${++number} - ${name}`);
}

/** What is wrong with the output of one spec. */
function audit(lines) {
    const patterns = kind => lines.filter(line => line.startsWith(`# ${kind}: `)).map(line => new RegExp(line.slice(kind.length + 4)));
    const expected = patterns('expect-log');
    const allowed = [...expected, ...patterns('allow-log'), PROBE];
    const text = lines.filter(line => !line.startsWith('# ')).join('\n');
    const complaints = text.split(/\n(?=.*-(?:WARNING|CRITICAL|ERROR) \*\*)/).filter(entry => COMPLAINT.test(entry));
    return [
        ...complaints.filter(entry => !allowed.some(pattern => pattern.test(entry))).map(entry => `Unexpected: ${entry.trim()}`),
        ...expected.filter(pattern => !complaints.some(entry => pattern.test(entry))).map(pattern => `Never logged: ${pattern}`),
    ];
}

function runFile(file) {
    const flags = Gio.SubprocessFlags.STDOUT_PIPE | Gio.SubprocessFlags.STDERR_MERGE;
    const child = Gio.Subprocess.new(['timeout', '600', 'gjs', '-m', HERE.get_child('jasmine.js').get_path(), file], flags);
    const output = new Gio.DataInputStream({base_stream: child.get_stdout_pipe()});
    let lines = [];
    const conclude = (ok, name) => {
        const problems = audit(lines);
        if (!ok || problems.length > 0)
            print([...ok ? [] : lines.slice(-60), ...problems].join('\n').replace(/^(# )?/gm, '# '));
        record(ok && problems.length === 0, name);
        lines = [];
    };

    for (let line; (line = output.read_line_utf8(null)[0]) !== null;) {
        const result = /^(not )?ok - (.*)/.exec(line);
        if (result)
            conclude(!result[1], result[2]);
        else
            lines.push(line);
    }
    child.wait(null);
    const finished = child.get_successful() && lines.includes('# finished');
    if (!finished || audit(lines).length > 0)
        conclude(finished, `${GLib.path_get_basename(file)} runs to its end and exits cleanly`);
}

function specsIn(file) {
    if (file.query_file_type(Gio.FileQueryInfoFlags.NONE, null) !== Gio.FileType.DIRECTORY)
        return [file.get_path()];
    const entries = file.enumerate_children('standard::name', Gio.FileQueryInfoFlags.NONE, null);
    return [...entries].flatMap(info => specsIn(entries.get_child(info))).sort();
}

const given = System.programArgs.map(path => Gio.File.new_for_commandline_arg(path));
(given.length > 0 ? given : [HERE.resolve_relative_path('../specs')]).flatMap(specsIn).forEach(runFile);
print(`1..${number}`);
print(`# ${counts.passed} passed, ${counts.failed} failed, ${counts.skipped} skipped`);
System.exit(counts.failed > 0 || number === 0 ? 1 : 0);
