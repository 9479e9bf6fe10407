import GLib from 'gi://GLib';

import {cleanUpAfterEach, descriptorsOf, newWorker, tempPath, work, writeProgram} from '../../fixtures/helpers.js';

/** A module that makes its process read another number for O_CLOEXEC in /proc. */
const PRETENCE = `import GLib from 'gi://GLib';
const {file_get_contents} = GLib, USUAL = 0o2000000;
const translate = flags => flags & USUAL ? flags - USUAL + Number(GLib.getenv('O_CLOEXEC')) : flags;
GLib.file_get_contents = path => {
    const [, bytes] = file_get_contents(path);
    if (!path.startsWith('/proc/self/fdinfo/'))
        return [true, bytes];
    const text = new TextDecoder().decode(bytes).replace(/(?<=flags:\\t)\\d+/, flags => translate(parseInt(flags, 8)).toString(8));
    return [true, new TextEncoder().encode(text)];
};`;

/** Runs the worker's program after that module, with one more descriptor for it to inherit. */
const INTERPRETER = `printf 'import "file://%s";\\nimport "file://%s";\\n' "$PRETENCE" "$2" >"$PRETENCE.main"
exec gjs -m "$PRETENCE.main" 9<"$PRETENCE"`;

describe('A worker closes what it has inherited, and keeps its own descriptors, [long]', () => {
    cleanUpAfterEach();

    for (const [architecture, flag] of [['Alpha and PA-RISC', 0o10000000], ['SPARC', 0o20000000]]) {
        it(`with the O_CLOEXEC of ${architecture}`, async () => {
            const env = {PRETENCE: tempPath(), O_CLOEXEC: String(flag)};
            GLib.file_set_contents(env.PRETENCE, PRETENCE);
            const worker = newWorker({env, interpreter: writeProgram(INTERPRETER)});
            expect(descriptorsOf(await worker.run(work.pid))).not.toContain(env.PRETENCE);
        });
    }
});
