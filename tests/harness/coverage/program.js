// Takes the place of dist/process/program.js while coverage is measured, so that each worker records its own.

import GLib from 'gi://GLib';

const [MAIN] = GLib.filename_from_uri(GLib.Uri.resolve_relative(import.meta.url, '../../tests/harness/coverage/worker.js', GLib.UriFlags.ENCODED));
const [PREFIX, OUTPUT] = ['COVERED_PREFIX', 'COVERED_OUTPUT'].map(name => GLib.getenv(name));

export function programArgs() {
    return ['-m', MAIN];
}

/** Workers that shared a folder would mix up their records. A pool's command line is the same for all, so this adds to it. */
export function giveProgram(launcher) {
    const spawnv = launcher.spawnv.bind(launcher);
    const flags = [`--coverage-prefix=${PREFIX}`, `--coverage-output=${OUTPUT}/${GLib.uuid_string_random()}`];
    launcher.spawnv = argv => spawnv([...argv.slice(0, -2), ...flags, ...argv.slice(-2)]);
}
