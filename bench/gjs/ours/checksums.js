// The checksum example as a user runs it, on node_modules.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {list} from '../../../tests/fixtures/os.js';
import {check} from '../../measures.js';
import {now} from '../tools.js';

const inCheckout = path => Gio.File.new_for_uri(import.meta.url).resolve_relative_path(`../../../../${path}`).get_path();

/** The lines that the example should print for a folder. */
function expectedLines(folder) {
    return list(folder).map(name => folder + name).flatMap(path => {
        const file = Gio.File.new_for_path(path);
        const type = file.query_file_type(Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS, null);
        if (type === Gio.FileType.REGULAR)
            return `${GLib.compute_checksum_for_bytes(GLib.ChecksumType.SHA256, file.load_bytes(null)[0])}  ${path}`;
        return type === Gio.FileType.DIRECTORY ? expectedLines(`${path}/`) : [];
    });
}

export default {
    async checksums() {
        const folder = `${GLib.get_current_dir()}/node_modules/`;
        const expected = expectedLines(folder).sort().join('\n'); // This also fills the page cache.

        function timeWith(jobs) {
            const start = now();
            const child = Gio.Subprocess.new(['gjs', '-m', inCheckout('examples/checksums/main.js'), `--jobs=${jobs}`, folder],
                Gio.SubprocessFlags.STDOUT_PIPE | Gio.SubprocessFlags.STDERR_SILENCE);
            const [, output] = child.communicate_utf8(null, null);
            const time = now() - start;
            check(child.get_successful() && output.trimEnd().split('\n').sort().join('\n') === expected);
            return time;
        }

        return timeWith(1) / timeWith(2);
    },
};
