// A copy of the tests in which dist/ is the core. So every spec, host program and work module gets it by its usual import.

import GLib from 'gi://GLib';

import {list, run} from '../../fixtures/os.js';

/** The entries of dist/, and what each exports in the mirror. */
const ENTRIES = {
    'index.js': ['../tests/harness/core/index.js'],
    'in-worker.js': ['../dist-core/in-worker.js', '../tests/harness/core/register-class.js'],
};

function mustRun(...argv) {
    const complaint = run(...argv);
    if (complaint)
        throw new Error(complaint);
}

/** Returns a new folder that looks like the checkout. The caller removes it. */
export function makeMirror(root) {
    const mirror = GLib.dir_make_tmp('gjs-workers-mirror-XXXXXX');
    // These are copied, since a path that went up through a link would come to the real dist/.
    const copied = ['tests', 'dist-core'];
    const linked = list(root).filter(name => name !== 'dist' && !copied.includes(name));
    mustRun('cp', '-R', ...copied.map(name => `${root}/${name}`), mirror);
    mustRun('ln', '-s', ...linked.map(name => `${root}/${name}`), mirror);

    GLib.mkdir_with_parents(`${mirror}/dist`, 0o755);
    for (const [name, sources] of Object.entries(ENTRIES))
        GLib.file_set_contents(`${mirror}/dist/${name}`, sources.map(source => `export * from '${source}';\n`).join(''));
    return mirror;
}
