// Runs one spec file on jasmine-core, and prints a TAP line for each spec.
//
//     gjs -m tests/harness/jasmine.js FILE [--quick|--long] [--core]

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import {LONG_TAG} from '../fixtures/long.js';
import {WHOLE_TAG} from '../fixtures/whole.js';

// jasmine-core expects Node or a browser.
globalThis.global = globalThis;
globalThis.queueMicrotask ??= callback => void Promise.resolve().then(callback);
globalThis.addEventListener ??= () => {};
globalThis.removeEventListener ??= () => {};

const [file, ...flags] = System.programArgs;

/** Starts a line of its own, whatever a worker has left unfinished. print() would stop at a NUL. */
function say(text) {
    print(`\n${text.replaceAll('\0', '\\0')}`);
}

function report(name, {status, failedExpectations, pendingReason}) {
    for (const {message, stack} of failedExpectations) {
        const frames = (stack ?? '').split('\n').filter(frame => frame.includes('/tests/'));
        say([message, ...frames.filter(frame => !frame.includes('/tests/vendor/'))].join('\n').replace(/^/gm, '# failure: '));
    }
    if (status !== 'excluded')
        say(`${status === 'failed' ? 'not ok' : 'ok'} - ${name}${status === 'pending' ? ` # SKIP ${pendingReason}` : ''}`);
}

function isChosen(name) {
    const isLeftOut = flags.includes(name.includes(LONG_TAG) ? '--quick' : '--long');
    const suitsForm = !flags.includes('--core') || !name.includes(WHOLE_TAG);
    return !isLeftOut && suitsForm && name.includes(GLib.getenv('SPEC') ?? '');
}

async function main() {
    const {default: core} = await import('../vendor/jasmine.js');
    const jasmine = core.core(core);
    const env = jasmine.getEnv();
    Object.assign(globalThis, core.interface(jasmine, env));
    env.configure({random: false, failSpecWithNoExpectations: true, specFilter: spec => isChosen(spec.getFullName())});
    env.addReporter({
        specStarted({fullName}) {
            if (isChosen(fullName))
                say(`# started: ${fullName}`);
        },
        specDone: result => report(result.fullName, result),
        suiteDone: result => result.failedExpectations.length > 0 && report(result.fullName, {...result, status: 'failed'}),
    });

    await import(Gio.File.new_for_commandline_arg(file).get_uri());
    const result = await env.execute();
    if (result.failedExpectations.length > 0)
        report('outside any spec', {...result, status: 'failed'});
    say('# finished');
}

const loop = new GLib.MainLoop(null, false);
main().catch(logError).finally(() => loop.quit());
loop.run();
