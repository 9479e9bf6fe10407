import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {work_module} from '../../../dist/index.js';
import {
    allowLog, cleanUpAfterEach, failure, FIXTURES, Gate, isRunning, Log, newPool, newWorker, nextTurn, outcome, queue, until, work,
} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {writeFiles} from '../../fixtures/programs.js';

const WORK = JSON.stringify(GLib.filename_to_uri(`${FIXTURES}/work.js`, null));

/** A module that has the functions of work.js, and whose top level waits at the gate. */
function gatedModule(gate, isAsync = false) {
    const wait = isAsync
        ? 'append(`${gate}.entered`, pid()); while (!imports.gi.GLib.file_test(`${gate}.open`, 16)) await later();'
        : 'step({gate});';
    const text = `import {append, later, pid, step} from ${WORK};\nconst gate = ${JSON.stringify(gate.path)};\n${wait}\nexport * from ${WORK};`;
    return work_module(`${writeFiles({'work.js': text})}/work.js`);
}

const close = gate => GLib.unlink(`${gate.path}.open`);

describe('A module that is slow to load', () => {
    cleanUpAfterEach();

    it('is loaded by a replacement on no task\'s clock [long]', async () => {
        const gate = new Gate(), slow = gatedModule(gate), worker = newWorker(), clock = newWorker();
        gate.open();
        await worker.run(slow.echo);
        close(gate);
        expect(await outcome(worker.run(slow.step, {spin: true}, {timeout: 50}))).toBe('TIMED_OUT');
        const next = outcome(worker.run(slow.pid, null, {timeout: 1500}));
        const replacement = await gate.entered(2);
        expect(await outcome(clock.run(work.step, {spin: true}, {timeout: 1600}))).toBe('TIMED_OUT');
        gate.open();
        expect(await next).toBe(replacement);
    });

    it('times the first task out without calling it, and then serves the next', async () => {
        const gate = new Gate(), slow = gatedModule(gate), worker = newWorker(), log = new Log();
        expect(await outcome(worker.run(slow.step, log.item('late'), {timeout: 50}))).toBe('TIMED_OUT');
        const pid = await gate.entered();
        gate.open();
        expect([await worker.run(slow.pid, null, {timeout: 10_000}), gate.pids, log.entries]).toEqual([pid, [pid], []]);
    });

    for (const isAsync of [false, true]) {
        it(`is not called for a task that was cancelled while it ${isAsync ? 'awaited' : 'blocked'}`, async () => {
            const gate = new Gate(), slow = gatedModule(gate, isAsync), worker = newWorker(), log = new Log(), cancellable = new Gio.Cancellable();
            const cancelled = outcome(worker.run(slow.step, log.item('cancelled'), {cancellable}));
            const pid = await gate.entered();
            cancellable.cancel();
            expect(await cancelled).toBe('CANCELLED');
            gate.open();
            await worker.run(slow.step, log.item('next'));
            expect([log.entries, await worker.run(slow.pid)]).toEqual([['next'], pid]);
        });
    }

    it('is still called for a cancelled Gio.Task', async () => {
        const gate = new Gate(), slow = gatedModule(gate), cancellable = new Gio.Cancellable();
        const result = queue(newWorker(), slow.inspectTask, null, {cancellable, prepare: task => task.set_check_cancellable(false)});
        await gate.entered();
        cancellable.cancel();
        await nextTurn();
        gate.open();
        expect((await result).cancelled).toBeTrue();
    });
});

describe('A load that hangs', () => {
    cleanUpAfterEach();

    it('is ended by kill_on_cancel', async () => {
        const gate = new Gate(), worker = newWorker(), cancellable = new Gio.Cancellable();
        const hung = outcome(worker.run(gatedModule(gate).echo, 1, {cancellable, kill_on_cancel: true}));
        const pid = await gate.entered();
        cancellable.cancel();
        expect([await hung, await worker.run(work.echo, 'next')]).toEqual(['CANCELLED', 'next']);
        await until(() => !isRunning(pid));
    });

    // These share a spec because each takes seconds.
    it('is ended after a timeout, and in a replacement, so that other tasks run [long]', async () => {
        async function forTask(isAsync) {
            const gate = new Gate(), worker = newWorker();
            const first = await outcome(worker.run(gatedModule(gate, isAsync).echo, 1, {timeout: 50}));
            return [first, await worker.run(work.pid) === gate.pids[0]];
        }

        async function inReplacement() {
            const gate = new Gate(), slow = gatedModule(gate), worker = newWorker();
            gate.open();
            await worker.run(slow.echo);
            close(gate);
            const first = await outcome(worker.run(slow.step, {die: 9}));
            const pid = await worker.run(work.pid);
            return [first, gate.pids.length, gate.pids.includes(pid)];
        }

        expect(await Promise.all([forTask(false), forTask(true), inReplacement()]))
            .toEqual([['TIMED_OUT', false], ['TIMED_OUT', false], ['CRASHED', 2, false]]);
    });
});

describe('After a load has failed, a later task', () => {
    cleanUpAfterEach();

    const READ = 'const text = imports.gi.GLib.file_get_contents(imports.gi.GLib.getenv("NEEDED"))[1];';
    const GOOD = 'export const f = () => "loaded";';
    const IMPORTING = `import './lib.js';\n${GOOD}`;
    const CAUSES = {
        'the module read a missing file': [{'work.js': READ + GOOD}, {needed: ''}],
        'the module read it after an await': [{'work.js': `await null; ${READ}${GOOD}`}, {needed: ''}],
        'an import read it': [{'work.js': IMPORTING, 'lib.js': READ}, {needed: ''}],
        'an import read it after an await': [{'work.js': IMPORTING, 'lib.js': `await null; ${READ}`}, {needed: ''}],
        'an import threw a string': [{'work.js': IMPORTING, 'lib.js': `try { ${READ} } catch { throw 'missing'; }`}, {needed: ''}],
        'the module had registered a class by then': [{'work.js': `const {GObject} = imports.gi;
            GObject.registerClass(class Once extends GObject.Object {}); ${READ}${GOOD}`}, {needed: ''}],
        'the module was missing': [{}, {'work.js': GOOD}],
        'an import was missing': [{'work.js': IMPORTING}, {'lib.js': ''}],
        'the module had a syntax error': [{'work.js': 'export {'}, {'work.js': GOOD}],
        'an import had a syntax error': [{'work.js': IMPORTING, 'lib.js': 'export {'}, {'lib.js': ''}],
        'an import lacked a name': [{'work.js': 'export {f} from "./lib.js";', 'lib.js': ''}, {'lib.js': GOOD}],
    };
    for (const [cause, [before, after]] of Object.entries(CAUSES)) {
        it(`tries again, where ${cause}${longUnless(cause.startsWith('the module read'))}`, async () => {
            allowLog(/Unhandled promise rejection/); // GJS's own, for an import that fails.
            const dir = writeFiles(before), {f} = work_module(`${dir}/work.js`), worker = newWorker({env: {NEEDED: `${dir}/needed`}});
            expect([await outcome(worker.run(f)), await outcome(worker.run(f))]).toEqual(['LOAD_FAILED', 'LOAD_FAILED']);
            writeFiles(after, dir);
            expect(await outcome(worker.run(f))).toBe('loaded');
        });
    }

    it('tries again for another module with the same import', async () => {
        const dir = writeFiles({'a.js': IMPORTING, 'b.js': IMPORTING, 'lib.js': READ}), worker = newWorker({env: {NEEDED: `${dir}/needed`}});
        expect(await outcome(worker.run(work_module(`${dir}/a.js`).f))).toBe('LOAD_FAILED');
        writeFiles({needed: ''}, dir);
        expect(await outcome(worker.run(work_module(`${dir}/b.js`).f))).toBe('loaded');
    });

    it('finds the state of other modules, if the failure was in the module itself', async () => {
        const dir = writeFiles({'work.js': READ + GOOD}), {f} = work_module(`${dir}/work.js`), worker = newWorker({env: {NEEDED: `${dir}/needed`}});
        await worker.run(work.countCalls);
        expect(await outcome(worker.run(f))).toBe('LOAD_FAILED');
        writeFiles({'needed': '', 'work.js': `${READ}\n${GOOD}`}, dir);
        expect([await worker.run(f), await worker.run(work.countCalls)]).toEqual(['loaded', 2]);
    });

    it('is not one that was waiting already [whole]', async () => {
        const log = new Log(), dir = writeFiles({'work.js': `import {step} from ${WORK}; step(${JSON.stringify(log.item('load', {fail: true}))});`});
        const pool = newPool({max_threads: 1}), results = await Promise.all([1, 2, 3].map(() => outcome(pool.run(work_module(`${dir}/work.js`).f))));
        expect([results, log.entries]).toEqual([['LOAD_FAILED', 'LOAD_FAILED', 'LOAD_FAILED'], ['load']]);
    });
});

describe('An export', () => {
    cleanUpAfterEach();

    it('named then fails the load with the reason, however it is declared', async () => {
        const worker = newWorker();
        for (const text of [
            'export function then() {}', 'export async function then() {}', 'export function* then() {}', 'export class then {}',
            'export const a = 1, then = () => {};', 'export let then = () => {};', 'function g() {} export {g as then};',
            'function then() {} export {then};', 'function g() {} export {g as "then"};', 'export function /* why not */ then() {}',
            'const then = () => {};\nexport {\n    // a comment\n    then,\n};', 'export const {then} = {then() {}};',
            'export const {a: [then]} = {a: [() => {}]};',
            'export const {then = () => {}} = {};', 'export const [then = () => {}] = [];', 'export * from "./lib.js";', 'export {then} from "./lib.js";',
            'export * /* all */ from "./lib.js";',
        ]) {
            const dir = writeFiles({'work.js': `${text}\nexport const f = () => 1;`, 'lib.js': 'export function then() {}'});
            const cancellable = new Gio.Cancellable(), timer = setTimeout(() => cancellable.cancel(), 10_000);
            const error = await failure(worker.run(work_module(`${dir}/work.js`).f, null, {cancellable, kill_on_cancel: true}));
            clearTimeout(timer);
            expect(error.message).withContext(text).toMatch(/exports the name "then".*Rename/);
        }
    });

    it('may use that word in any other way', async () => {
        const worker = newWorker();
        for (const text of [
            '// export function then() {}', 'export const text = "export function then() {}";', 'export const thenable = {then() {}};',
            'export default function then() {}', 'function then() {} export {then as next};', 'export const {then: next} = {};',
            'import {then} from "./lib.js";', 'export * as lib from "./lib.js";', 'export function g(a, then) { const b = {then}; }',
            'export class A { then() {} }', 'export const {a = "then"} = {};', '/* A licence. */\nimport "./lib.js";',
        ]) {
            const dir = writeFiles({'work.js': `${text}\nexport const f = () => 1;`, 'lib.js': 'export function then() {}'});
            expect(await outcome(worker.run(work_module(`${dir}/work.js`).f))).withContext(text).toBe(1);
        }
    });

    it('may have any other name', async () => {
        const names = ['default', 'catch', 'constructor', '__proto__', 'toString', 'toJSON', 'hasOwnProperty', 'length', 'é', 'two words'];
        const dir = writeFiles({'work.js': names.map((name, i) => `const f${i} = () => ${i}; export {f${i} as ${JSON.stringify(name)}};`).join('\n')});
        const worker = newWorker(), module = await work_module(`${dir}/work.js`);
        expect(await Promise.all(names.map(name => worker.run(module[name])))).toEqual(names.map((_, i) => i));
        const empty = work_module(`${writeFiles({'work.js': ''})}/work.js`);
        expect(await Promise.all(['then', ...names].map(name => outcome(worker.run(empty[name]))))).toEqual(['then', ...names].map(() => 'LOAD_FAILED'));
    });
});

describe('A work module that is not there [whole]', () => {
    cleanUpAfterEach();

    it('gets the likely reasons', async () => {
        const worker = newWorker();
        const [file, resource] = await Promise.all(['/nonexistent/work.js', 'resource:///org/example/work.js']
            .map(async specifier => (await failure(worker.run(work_module(specifier).f))).message));
        expect(file).toMatch(/nonexistent\/work\.js.*no such file.*bundler.*entry point/);
        expect(file).not.toMatch(/GResource/);
        expect(resource).toMatch(/example\/work\.js.*no such file.*GResource.*resources/);
    });
});
