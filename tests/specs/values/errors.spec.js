import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {work_module, WorkerError} from '../../../dist/index.js';
import {beside, cleanUpAfterEach, codeOf, failure, newWorker, outcome, queue, tempPath, work} from '../../fixtures/helpers.js';
import {wholeIf} from '../../fixtures/whole.js';

const failing = work_module(beside(import.meta.url, 'failing.js'));

describe('An error from a work function', () => {
    cleanUpAfterEach();

    it('keeps its built-in class, name, message, cause, own properties and the worker\'s stack', async () => {
        const error = await failure(newWorker().run(work.throwCustom));
        expect([error.constructor, error.name, error.message, error.line, error.hints]).toEqual([SyntaxError, 'ParseError', 'bad token', 3, new Set(['a'])]);
        expect([error.cause.constructor, error.cause.message]).toEqual([TypeError, 'deeper']);
        expect(error.stack).toMatch(/throwCustom@.*work\.js/);
        expect(Object.keys(error)).toEqual(['line', 'hints']);
    });

    it('keeps the classes of WebAssembly, both ways', async () => {
        const worker = newWorker(), {CompileError, LinkError, RuntimeError} = globalThis.WebAssembly;
        for (const Type of [CompileError, LinkError, RuntimeError]) {
            const error = await failure(worker.run(work.throwIt, new (class extends Type {})('trap')));
            expect([error.constructor, error.name, error.message]).toEqual([Type, Type.name, 'trap']);
        }
        expect((await failure(worker.run(failing.compileNonsense))).constructor).toBe(CompileError);
    });

    it('keeps the domain, code and message of a GLib.Error', async () => {
        const error = await failure(newWorker().run(work.readMissing));
        expect([error instanceof GLib.Error, error.matches(Gio.IOErrorEnum, Gio.IOErrorEnum.NOT_FOUND)]).toEqual([true, true]);
        expect(error.message).toContain('/nonexistent/file');
    });

    it('keeps the own properties of a GLib.Error, under run and under queue', async () => {
        const worker = newWorker();
        for (const error of [await failure(worker.run(failing.failWithDetails)), await failure(queue(worker, failing.failWithDetails))]) {
            expect([codeOf(error), error.message, error.paths, error.self === error]).toEqual(['NOT_FOUND', 'no photo', new Set(['a']), true]);
            expect([error.cause.constructor, Object.keys(error).includes('cause')]).toEqual([RangeError, false]);
            expect(error.stack).toMatch(/^failWithDetails@.*failing\.js/);
        }
    });

    it('may be any value', async () => {
        const worker = newWorker();
        for (const value of [undefined, null, 0, 'text', {code: 1}])
            expect(await failure(worker.run(work.throwIt, value))).toEqual(value);
    });

    it('is still told if it cannot be sent', async () => {
        const error = await failure(newWorker().run(work.throwUnsendable));
        expect([codeOf(error), error.message]).toEqual(['BAD_DATA', jasmine.stringMatching(/error\.retry.*the real trouble/)]);
    });
});

describe('LOAD_FAILED', () => {
    cleanUpAfterEach();
    const from = (file, options) => work_module(beside(import.meta.url, file), null, options);

    for (const [what, getFunc, pattern] of [
        ['a missing module', () => from('missing.js').f, /f from .*missing\.js.*no such file/],
        ['a missing export', () => work.missing, /missing from .*work\.js.*no such export/],
        ['an export that is not a function', () => work.notAFunction, /notAFunction.*not a function/],
        ['a syntax error', () => from('syntax-error.js').f, /SyntaxError.*syntax-error\.js:2/],
        ['a failing import', () => from('bad-import.js').f, /bad-import\.js.*no-such-module\.js/],
        ['a module that throws', () => from('../../fixtures/throws.js').f, /throws\.js: \w*Error/],
        ['a missing resource file', () => from('../../fixtures/work.js', {resources: ['/nonexistent/a.gresource']}).echo, /a\.gresource/],
    ]) {
        it(`names ${what} each time, and the worker stays usable${wholeIf(what.includes('resource'))}`, async () => {
            const worker = newWorker(), func = getFunc();
            const pid = await worker.run(work.pid);
            const error = await failure(worker.run(func));
            expect(error.matches(WorkerError.quark(), WorkerError.LOAD_FAILED)).toBe(true);
            expect(error.message).toMatch(pattern);
            expect([await outcome(queue(worker, func)), await worker.run(work.pid)]).toEqual(['LOAD_FAILED', pid]);
        });
    }

    function load(source) {
        const path = `${tempPath()}.js`;
        GLib.file_set_contents(path, `import Gio from 'gi://Gio';\n${source}`);
        return [path, work_module(path).f];
    }

    for (const [what, source, isCause] of [
        ['an error', 'throw Object.assign(new RangeError("no"), {n: 1});', cause => cause instanceof RangeError && cause.n === 1],
        ['an error after an await', 'await 0; throw new TypeError("no");', cause => cause instanceof TypeError],
        ['a GLib.Error', 'Gio.File.new_for_path("/nonexistent").read(null);', cause => codeOf(cause) === 'NOT_FOUND'],
        ['from inside GJS', 'Gio.DBusProxy.makeProxyWrapper(5);', cause => cause instanceof Error],
        ['a syntax error', 'let = = 1;', cause => cause instanceof SyntaxError],
        ['an error that cannot be sent', 'throw Object.assign(new Error("no"), {retry() {}});', cause => codeOf(cause) === 'BAD_DATA'],
    ]) {
        it(`from a module that throws ${what} has its file, line and cause`, async () => {
            const [path, func] = load(source), worker = newWorker();
            for (const error of [await failure(worker.run(func)), await failure(queue(worker, func))]) {
                expect([codeOf(error), error.message]).toEqual(['LOAD_FAILED', jasmine.stringMatching(/\/\d+\.js:2\)$/)]);
                expect(error.message.split(`/${GLib.path_get_basename(path)}`).length).toBe(3);
                expect(isCause(error.cause)).withContext(String(error.cause)).toBe(true);
            }
        });
    }

    it('has whatever else a module throws as its cause, and no cause if nothing threw', async () => {
        const worker = newWorker();
        for (const value of [undefined, null, 'text']) {
            const error = await failure(worker.run(load(`throw ${JSON.stringify(value)};`)[1]));
            expect([codeOf(error), 'cause' in error, error.cause, error.message.endsWith(`: ${value}`)]).toEqual(['LOAD_FAILED', true, value, true]);
        }
        expect('cause' in await failure(worker.run(work.missing))).toBe(false);
    });

    it('gives no line of GJS or of the library for an import that is missing', async () => {
        const worker = newWorker();
        for (const specifier of ['./missing.js', 'gi://Missing'])
            expect((await failure(worker.run(load(`import '${specifier}';`)[1]))).message).not.toMatch(/:\d+\)$/);
    });
});
