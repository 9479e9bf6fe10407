// Runs one spec file on jasmine-core, and prints a TAP line for each spec.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

// jasmine-core expects Node or a browser.
globalThis.global = globalThis;
globalThis.queueMicrotask ??= callback => void Promise.resolve().then(callback);
globalThis.addEventListener ??= () => {};
globalThis.removeEventListener ??= () => {};

function report(name, {status, failedExpectations, pendingReason}) {
    for (const {message, stack} of failedExpectations) {
        const frames = (stack ?? '').split('\n').filter(frame => frame.includes('/tests/specs/'));
        print([message, ...frames].join('\n').replace(/^/gm, '# '));
    }
    if (status !== 'excluded')
        print(`${status === 'failed' ? 'not ok' : 'ok'} - ${name}${status === 'pending' ? ` # SKIP ${pendingReason}` : ''}`);
}

async function main([file]) {
    const {default: core} = await import('../vendor/jasmine.js');
    const jasmine = core.core(core);
    const env = jasmine.getEnv();
    const filter = GLib.getenv('SPEC') ?? '';
    Object.assign(globalThis, core.interface(jasmine, env));
    env.configure({random: false, failSpecWithNoExpectations: true, specFilter: spec => spec.getFullName().includes(filter)});
    env.addReporter({
        specDone: result => report(result.fullName, result),
        suiteDone: result => result.failedExpectations.length > 0 && report(result.fullName, {...result, status: 'failed'}),
    });

    await import(Gio.File.new_for_commandline_arg(file).get_uri());
    const result = await env.execute();
    if (result.failedExpectations.length > 0)
        report('outside any spec', {...result, status: 'failed'});
    print('# finished');
}

const loop = new GLib.MainLoop(null, false);
main(System.programArgs).catch(logError).finally(() => loop.quit());
loop.run();
