// A copy of the tests in a temporary folder. Its dist/ can be another form of the library, which every spec, host
// program and work module then gets by its usual import.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {run} from '../fixtures/os.js';

/** These are copied, since a link could lead to the real dist/, or to a folder that another user may not enter. */
const FOLDERS = ['tests', 'examples', 'dist-core', 'dist-extension'];

/** The entries of dist/ in a run against the core, and what each exports. */
const CORE_ENTRIES = {
    'index.js': ['../dist-core/index.js', '../tests/harness/core/thread-pool.js', '../tests/harness/core/register-class.js'],
    'in-worker.js': ['../dist-core/in-worker.js', '../tests/harness/core/register-class.js'],
};

export const IS_ROOT = new Gio.Credentials().get_unix_user() === 0;

/** The user and the group that Linux systems call nobody. */
const NOBODY = 65534;

/** Of root's environment, that user gets only these. */
const PASSED = ['PATH', 'LANG', 'LC_ALL', 'SPEC', 'SEED', 'RUNS'];

/** Removes a folder when its input ends, and so even if the runner is interrupted or killed. */
const REMOVER = 'trap "" HUP INT TERM; read -r line; rm -rf "$0"';

function mustRun(...argv) {
    const complaint = run(...argv);
    if (complaint)
        throw new Error(complaint);
}

export class Mirror {
    /** What goes before a command that is to run in the mirror. */
    wrapper = [];

    #remover;

    /** `form` is the folder that becomes dist/. */
    constructor(checkout, form, isForNobody) {
        // Root's own temporary folder may be closed to others.
        this.path = `${IS_ROOT ? '/tmp' : GLib.get_tmp_dir()}/gjs-workers-${GLib.uuid_string_random().slice(0, 8)}`;
        mustRun('mkdir', '-m', '700', this.path);
        this.#remover = Gio.Subprocess.new(['sh', '-c', REMOVER, this.path], Gio.SubprocessFlags.STDIN_PIPE);

        mustRun('cp', '-RL', ...FOLDERS.map(name => `${checkout}/${name}`), this.path);
        if (form === 'dist-core')
            this.#writeCoreEntries();
        else
            mustRun('cp', '-RL', `${checkout}/${form}`, `${this.path}/dist`);
        // Some specs become another user by themselves.
        mustRun('chmod', '-R', 'a+rX', this.path);
        if (isForNobody)
            this.#prepareForNobody();
    }

    remove() {
        this.#remover.get_stdin_pipe().close(null);
        this.#remover.wait(null);
    }

    #writeCoreEntries() {
        mustRun('mkdir', `${this.path}/dist`);
        for (const [name, sources] of Object.entries(CORE_ENTRIES))
            GLib.file_set_contents(`${this.path}/dist/${name}`, sources.map(source => `export * from '${source}';\n`).join(''));
    }

    /** That user's home and temporary folder are in the mirror, so they go with it. */
    #prepareForNobody() {
        const [home, temp] = [`${this.path}/home`, `${this.path}/tmp`];
        mustRun('mkdir', '-m', '700', home, temp);
        mustRun('chown', `${NOBODY}:${NOBODY}`, home, temp);
        const variables = PASSED.filter(name => GLib.getenv(name) !== null).map(name => `${name}=${GLib.getenv(name)}`);
        this.wrapper = [
            'setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups',
            'env', '-i', `HOME=${home}`, `TMPDIR=${temp}`, ...variables,
        ];
    }
}
