// Stand-ins for GNOME's Flatpak runtime and SDK, made from a Debian tree, so that no remote is needed.

import fs from 'node:fs';
import path from 'node:path';

import {CACHE, needGnome, packagesOf, treeOf} from './debian.js';
import {needSystem, step} from './setup.js';

/** The version that docs/flatpak.md names. */
export const GNOME = '50';

/** The repository that holds both. Only a throw-away installation ever uses it. */
export const REPOSITORY = path.join(CACHE, 'flatpak/repository');

const PLATFORM = ['gjs', 'bash', 'dash', 'coreutils', 'util-linux', 'libc-bin'];
const RUNTIMES = {
    'org.gnome.Platform': PLATFORM,
    'org.gnome.Sdk': [...PLATFORM, 'findutils', 'meson', 'libglib2.0-dev-bin'],
};

/** GNOME's runtime has no setpriv. The rest would only take time. */
const LEFT_OUT = /^\/usr\/(bin\/setpriv$|share\/(doc|man|info|locale|icons)\/)/;

/** These packages and all that they depend on. */
function withDependencies(names, installed) {
    const found = new Set(names);
    for (const name of found) {
        const {'Depends': depends, 'Pre-Depends': first} = installed.get(name);
        for (const [dependency] of [depends, first].join().matchAll(/(?<=^|[,|] ?)[\w.+-]+/g)) {
            if (installed.has(dependency))
                found.add(dependency);
        }
    }
    return Array.from(found, name => installed.get(name));
}

function filesOf({'Package': name, 'Architecture': architecture, 'Multi-Arch': multiArch}) {
    const list = path.join(treeOf(GNOME), `var/lib/dpkg/info/${name}${multiArch === 'same' ? `:${architecture}` : ''}.list`);
    return fs.readFileSync(list, 'utf8').split('\n').filter(file => file.startsWith('/usr/') && !LEFT_OUT.test(file));
}

function exportRuntime(id, files) {
    const dir = path.join(CACHE, 'flatpak', id);
    for (const file of files) {
        const [from, to] = [treeOf(GNOME), dir].map(root => path.join(root, file));
        if (fs.lstatSync(from, {throwIfNoEntry: false})?.isDirectory() === false) {
            fs.mkdirSync(path.dirname(to), {recursive: true});
            fs.linkSync(from, to);
        }
    }
    // Flatpak runs ldconfig with only /usr/bin on the path, and takes the sandbox's /etc from /usr/etc.
    fs.symlinkSync('../sbin/ldconfig', path.join(dir, 'usr/bin/ldconfig'));
    fs.mkdirSync(path.join(dir, 'usr/etc'), {recursive: true});
    fs.mkdirSync(path.join(dir, 'files'));
    fs.writeFileSync(path.join(dir, 'metadata'), `[Runtime]\nname=${id}\n`);
    step(['flatpak', 'build-export', '--runtime', REPOSITORY, dir, GNOME]);
    fs.rmSync(dir, {recursive: true});
}

/** Makes the repository, unless it holds these versions of these packages already. */
export function needRuntimes() {
    needGnome(GNOME, ['meson']);
    needSystem('flatpak');

    const installed = packagesOf(GNOME);
    const runtimes = Object.entries(RUNTIMES).map(([id, names]) => [id, withDependencies(names, installed)]);
    const contents = [LEFT_OUT, ...runtimes.flatMap(([id, packages]) => packages.map(entry => `${id} ${entry.Package} ${entry.Version}`))].join('\n');
    const stamp = path.join(CACHE, 'flatpak/contents');
    if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === contents)
        return;

    console.error(`Making a Flatpak runtime and SDK in ${REPOSITORY}`);
    fs.rmSync(path.dirname(stamp), {recursive: true, force: true});
    for (const [id, packages] of runtimes)
        exportRuntime(id, new Set(packages.flatMap(filesOf)));
    fs.writeFileSync(stamp, contents);
}
